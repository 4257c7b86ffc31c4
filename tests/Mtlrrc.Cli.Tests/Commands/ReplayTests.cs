using System.Text.Json;

namespace Mtlrrc.Cli.Tests;

public sealed class ReplayTests : CommandTest
{
    private const string Replay = "replay data.csv --time week --from 12";

    [Theory]
    [InlineData("gaussian")]
    [InlineData("poisson")]
    public void AReplayNeverLooksAhead(string family)
    {
        const int Now = 17;
        var shops = new Shops(1, family, walk: 0.1);
        Sale[] past = [.. shops.Sell(..14, shops: 8, items: 30, rows: 2), .. shops.Sell(14..Now, 9, 33, 2)];
        Sale[] present = shops.Sell(Now..(Now + 1), 10, 35, 2), future = shops.Sell((Now + 1)..24, 14, 60, 2);
        string[] Forecasts(IEnumerable<Sale> sales, Func<int, bool> weeks)
        {
            Write(Shops.Table(sales));
            return
            [
                .. Cells(Succeed($"{Replay} --family {family} --interval 0.8")).Skip(1)
                    .Where(row => weeks((int)Number(row[1])))
                    .Select(row => string.Join(',', row)),
            ];
        }

        // The responses of the present change too, and the future brings new shops and new items.
        Sale[] changed = [.. present.Select(sale => sale with { Y = sale.Y + 1 })];
        string[] whole = Forecasts([.. past, .. present, .. future], week => week <= Now);

        Assert.Equal(whole, Forecasts([.. past, .. changed], _ => true));
        Assert.NotEqual(
            Forecasts([.. past, .. present, .. future], week => week == Now + 1),
            Forecasts([.. past, .. changed, .. future], week => week == Now + 1));
    }

    [Fact]
    public void RowsComeOutInTheFilesOrderWhateverTheirTimes()
    {
        Sale[] sales = new Shops(2, walk: 0.1).Sell(..20, shops: 6, items: 3);
        Write(Shops.Table(sales));
        string[][] byWeek = Cells(Succeed(Replay));
        Sale[] shuffled =
            [.. sales.OrderBy(sale => sale.Shop).ThenBy(sale => sale.Week < 12 ? sale.Week : 100 - sale.Week)];
        Write(Shops.Table(shuffled));
        string[][] byShop = Cells(Succeed(Replay));

        Assert.Equal(["task", "time", "prediction"], byShop[0]);
        Assert.Equal(
            shuffled.Where(sale => sale.Week >= 12).Select(sale => $"shop{sale.Shop} {sale.Week}"),
            byShop[1..].Select(row => $"{row[0]} {row[1]}"));
        Assert.All(byShop[1..], row =>
            Assert.Equal(
                Number(byWeek.Single(other => other[0] == row[0] && other[1] == row[1])[2]), Number(row[2]), 1e-9));
    }

    [Fact]
    public void TheJsonScoresTheForecastsBesideAStaticFitAndTheLastValue()
    {
        Sale[] sales = new Shops(3, walk: 0.3).Sell(..40, shops: 20, items: 3);
        Sale[] later = [.. sales.Where(sale => sale.Week >= 12)];
        Write(Shops.Table(sales));
        Write(Shops.Table(sales.Except(later)), "early.csv");
        Write(Shops.Table(later), "later.csv");
        JsonElement score = Json($"{Replay} --output forecasts.csv --interval 0.9");
        string[][] said = Cells(File.ReadAllText(PathOf("forecasts.csv")))[1..];
        Succeed("fit early.csv --time week --model model.json --live live.checkpoint");
        string[][] frozen = Cells(Succeed("predict model.json later.csv"))[1..];
        double Rmse(Func<int, double> forecast) =>
            Math.Sqrt(later.Select((sale, i) => Math.Pow(sale.Y - forecast(i), 2)).Average());
        double Reported(string name) => score.GetProperty(name).GetProperty("rmse").GetDouble();
        JsonElement[] periods = [.. score.GetProperty("periods").EnumerateArray()];

        Assert.Equal(Rmse(i => Number(said[i][2])), Reported("live"), 1e-9);
        Assert.Equal(Rmse(i => Number(frozen[i][1])), Reported("static"), 1e-9);
        Assert.Equal(Rmse(i => sales[i + (11 * 20)].Y), Reported("lastValue"), 1e-9);
        Assert.True(Reported("live") < 0.7 * Math.Min(Reported("static"), Reported("lastValue")));
        Assert.Equal(
            later.Select((sale, i) => Number(said[i][3]) <= sale.Y && sale.Y <= Number(said[i][4]) ? 1.0 : 0).Average(),
            score.GetProperty("coverage").GetDouble(),
            1e-12);
        Assert.InRange(score.GetProperty("coverage").GetDouble(), 0.84, 0.95);
        Assert.Equal(later.Length, periods.Sum(period => period.GetProperty("rows").GetInt32()));
        Assert.Equal(
            ("12", "39"), (periods[0].GetProperty("from").GetString(), periods[^1].GetProperty("to").GetString()));

        // From 12 weeks of rows, a quarter more is reached at 15, 19, 24, 30 and 38.
        Assert.Equal(5, score.GetProperty("refreshes").GetInt32());
    }

    [Fact]
    public void TheReportDrawsErrorsCoverageAndHistoriesByDate()
    {
        Sale[] sales = new Shops(4, walk: 0.2).Sell(..40, shops: 10, items: 3);
        Write("task,day,y,price\n" + string.Concat(sales.Select(
            sale => $"shop{sale.Shop},{sale.Date(7)},{sale.Y},{sale.Price}\n")));
        string summary =
            Succeed("replay data.csv --time day --from 2024-04-01 --report report.html --output forecasts.csv");
        string page = File.ReadAllText(PathOf("report.html"));

        AssertContains(summary, "270 rows from 2024-04-01 to 2024-09-30", "for a static fit", "inside 90% intervals");
        AssertContains(page, "Forecast error over time", "Coverage over time", "a step is 7 days", ">Jul 2024<");
        Assert.Equal(4, page.Split("with forecasts and bounds").Length - 1);
        Assert.DoesNotMatch("NaN|Infinity|∞", page);
        Assert.StartsWith(
            "task,time,prediction\nshop0,2024-04-01,",
            File.ReadAllText(PathOf("forecasts.csv")),
            StringComparison.Ordinal);
    }

    [Fact]
    public void WhatItSavesHasLearnedEveryRow()
    {
        var shops = new Shops(5, walk: 0.1);
        Write(Shops.Table([.. shops.Sell(..12, shops: 5, items: 3), .. shops.Sell(12..20, shops: 6, items: 3)]));
        Succeed($"{Replay} --live live.checkpoint --model model.json --coefficients coefficients.csv");
        using var live = LiveModel.Load(PathOf("live.checkpoint"));

        Assert.Equal((20, 8), (live.GetRowCount(0), live.GetRowCount(5)));
        Assert.Equal(Succeed("predict live.checkpoint data.csv"), Succeed("predict model.json data.csv"));
        Assert.Equal(7, File.ReadAllLines(PathOf("coefficients.csv")).Length);
    }
}
