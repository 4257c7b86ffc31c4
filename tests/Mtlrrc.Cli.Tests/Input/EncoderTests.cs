using System.Globalization;

namespace Mtlrrc.Cli.Tests;

/// <summary>A program that gives the library named values gets the tool's predictions.</summary>
public sealed class EncoderTests : CommandTest
{
    [Theory]
    [InlineData("")]
    [InlineData("--time seen")]
    [InlineData("--family poisson --exposure hours")]
    [InlineData(Strengths)]
    public void NamedValuesPredictAsTheToolDoesToTheBit(string flags)
    {
        var random = new Random(2);
        var start = new DateTimeOffset(2024, 3, 4, 0, 0, 0, TimeSpan.FromHours(2));
        List<NamedValue[]> rows = [];
        List<string> lines = ["task;y;price;cut;region;item;seen;wait;hours"];
        for (int i = 0; i < 150; i++)
        {
            (int task, int item, int hours) = (random.Next(5), random.Next(30), random.Next(1, 9));
            (decimal price, decimal cut) = (random.Next(100, 999) / 100m, random.Next(300) / 1000m);
            string region = i % 3 == 0 ? "north" : "south";
            DateTimeOffset seen = start.AddMilliseconds(random.Next(1_000_000_000));
            var wait = TimeSpan.FromSeconds(random.Next(200_000));
            int y = random.Next(hours * (task + 2));
            lines.Add(FormattableString.Invariant(
                $"{task}.0;{y};${price};{cut * 100}%;{region};i{item};{seen:o};{wait:c};{hours}"));
            rows.Add(
            [
                new("task", task), new("price", price), new("cut", cut), new("region", region), new("item", $"i{item}"),
                new("seen", seen), new("wait", wait), new("hours", hours),
            ]);
        }

        Write(string.Join('\n', lines));
        Succeed($"fit data.csv --model model.json {flags}");
        var model = MultiTaskModel.Load(PathOf("model.json"));

        Assert.Equal(Predictions("model.json data.csv"), rows.Select(row => model.PredictRow(row)));
    }

    [Theory]
    [InlineData("amounts")]
    [InlineData("counts")]
    [InlineData("given")]
    [InlineData("labels")]
    [InlineData("trials")]
    public void AModelOfTheSecondReleaseHasAnEncoder(string name)
    {
        string record = Path.Combine(AppContext.BaseDirectory, "Released", "SecondRecord");
        File.Copy(Path.Combine(record, $"{name}.json"), PathOf("model.json"));
        File.Copy(Path.Combine(record, "known.csv"), PathOf("known.csv"));
        var model = MultiTaskModel.Load(PathOf("model.json"));
        string[][] cells = Cells(File.ReadAllText(PathOf("known.csv")));

        Assert.Equal(
            Predictions("model.json known.csv"),
            cells.Skip(1).Select(row => model.PredictRow([.. cells[0].Zip(row, Named)])));

        static NamedValue Named(string column, string cell) => column == "day"
            ? new(column, DateOnly.ParseExact(cell, "dd/MM/yyyy", CultureInfo.InvariantCulture))
            : new(column, cell.TrimStart('$'));
    }

    private double[] Predictions(string files) =>
        [.. Cells(Succeed($"predict {files}")).Skip(1).Select(row => Number(row[1]))];
}
