using System.Text.RegularExpressions;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Mtlrrc.Hosting.Tests;

public sealed partial class GuideTests
{
    [Fact]
    public async Task TheGuidesServiceLearnsFromNothingAndKeepsWhatItLearned()
    {
        string folder = Directory.CreateTempSubdirectory("mtlrrc-guide-").FullName;
        var random = new Random(1);
        PredictionInterval said;
        using (IHost app = Build(folder))
        {
            await app.StartAsync();
            for (int row = 0; row < 600; row++)
            {
                (int store, double price) = (row % 20, 2 + random.NextDouble());
                double sales = 60 + store - (10 * price) + random.NextDouble();
                await LearnAsync(app, $"store-{store}", price, store % 2 == 0 ? "north" : "south", sales);
                if (row % 100 == 99)
                {
                    await app.Services.GetRequiredService<LiveModelHost>().RefreshAsync();
                }
            }

            said = await AskAsync(app);
            await app.StopAsync();
        }

        using (IHost restarted = Build(folder))
        {
            await restarted.StartAsync();
            Assert.Equal(said, await AskAsync(restarted));
        }

        Directory.Delete(folder, recursive: true);
        Assert.Equal(60 + 7 - 25 + 0.5, said.Mean, 0.3);
        Assert.InRange(said.Upper - said.Lower, 0.6, 1.5);
    }

    [Fact]
    public void TheGuideShowsThatCode()
    {
        static string Read(string file) =>
            File.ReadAllText(Path.Combine(AppContext.BaseDirectory, file)).ReplaceLineEndings("\n");

        IEnumerable<string> run = Example().Matches(Read("Upkeep/GuideTests.cs")).Select(
            match => Indentation().Replace(match.Groups[1].Value, ""));

        Assert.Equal(3, run.Count());
        Assert.Equal(run, CodeBlock().Matches(Read("guide-serve.md")).Select(match => match.Groups[1].Value));
    }

    private static IHost Build(string folder)
    {
        var builder = new HostApplicationBuilder(new HostApplicationBuilderSettings { DisableDefaults = true });

        // Example begins.
        var schema = new DataSchema(
            new RoleNames { Task = ["store"], Response = ["sales"] },
            [FeatureColumn.Number("price"), FeatureColumn.Category("region")]);
        builder.Services.AddLiveModel("sales", _ => MultiTaskTrainer.CreateLiveModel(schema.CreateBuilder()), options =>
        {
            options.Folder = folder;
            options.MaxTasks = 100_000;
        });
        // Example ends.

        return builder.Build();
    }

    private static async Task LearnAsync(IHost app, string store, double price, string region, double sales)
    {
        // Example begins.
        ILiveModelService model = app.Services.GetRequiredService<ILiveModelService>();
        LiveReceipt receipt = await model.ObserveValuesAsync(
            [[new("store", store), new("price", price), new("region", region), new("sales", sales)]]);
        // Example ends.

        Assert.Empty(receipt.Refused);
    }

    private static async Task<PredictionInterval> AskAsync(IHost app)
    {
        ILiveModelService model = app.Services.GetRequiredService<ILiveModelService>();

        // Example begins.
        PredictionInterval said = await model.PredictValuesAsync(
            [new("store", "store-7"), new("price", 2.5), new("region", "south")], level: 0.9);
        // Example ends.

        return said;
    }

    [GeneratedRegex(@"// Example begins\.\n(.*?) *// Example ends\.", RegexOptions.Singleline)]
    private static partial Regex Example();

    [GeneratedRegex("```csharp\n(.*?)```", RegexOptions.Singleline)]
    private static partial Regex CodeBlock();

    [GeneratedRegex("^ {8}", RegexOptions.Multiline)]
    private static partial Regex Indentation();
}
