using System.Globalization;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Mtlrrc;

/// <summary>Serves the checkpoint that the tool trained on deliveries.csv, as the README does.</summary>
internal static class Deliveries
{
    public static async Task Serve(string[] args)
    {
        // Example begins.
        HostApplicationBuilder builder = Host.CreateApplicationBuilder(args);
        builder.Services.AddLiveModel("deliveries", _ => LiveModel.Load("deliveries.checkpoint"));
        using IHost host = builder.Build();
        await host.StartAsync(); // from now on it is refreshed and saved, and a restart restores it

        var model = host.Services.GetRequiredService<ILiveModelService>();
        NamedValue[] order = [new("store", "north"), new("day", new DateOnly(2025, 3, 3)), new("weather", "rain"), new("price", 12.5)];
        PredictionInterval said = await model.PredictValuesAsync(order);
        await model.ObserveValuesAsync([[.. order, new("minutes", 31)]]);
        // Example ends.

        // The tool predicted this order from the text "north,03/03/2025,rain,$12.50".
        string[] cells = File.ReadLines("said.csv").Last().Split(',');
        double[] tools = Array.ConvertAll(cells[1..], cell => double.Parse(cell, CultureInfo.InvariantCulture));
        Check.That(tools.SequenceEqual([said.Mean, said.Lower, said.Upper]), $"the host says {said}, and the tool {string.Join(' ', tools)}");
        Check.That(Math.Abs(said.Mean - 30) < 1, $"the forecast is {said.Mean}, but should be about 30");
        Check.That((await model.PredictValuesAsync(order)).Mean > said.Mean, "the host did not learn from a row");
        await host.StopAsync();
        Check.That(Directory.EnumerateFiles("state/deliveries").Any(), "the host saved nothing");
        Directory.Delete("state", recursive: true);
    }
}
