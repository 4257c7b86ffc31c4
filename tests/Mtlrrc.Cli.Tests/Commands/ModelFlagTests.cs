using System.Text.Json;
using System.Text.RegularExpressions;

namespace Mtlrrc.Cli.Tests;

/// <summary>The flags that widen the model: families, curves, missing cells and time.</summary>
public sealed class ModelFlagTests : CommandTest
{
    [Theory]
    [InlineData("gaussian", "gaussian;")]
    [InlineData("negative-binomial", "negative-binomial with shape")]
    [InlineData("gamma", "gamma with shape")]
    [InlineData("tweedie", "tweedie with power")]
    public void EachFamilyIsFittedAndGivesItsQuantiles(string family, string named)
    {
        var shops = new Shops(1, family);
        Sale[] fresh = shops.Sell(..50, shops: 20, items: 3);
        Write(Shops.Table(shops.Sell(..50, shops: 20, items: 3)));
        Write(Shops.Table(fresh), "fresh.csv");
        string summary =
            Succeed($"fit data.csv --family {family} --ignore week --model model.json --report report.html");
        string[][] said = Cells(Succeed("predict model.json fresh.csv --quantile 0.8 --keep week"));

        AssertContains(summary, named);
        Assert.DoesNotMatch("NaN|Infinity|∞", summary + File.ReadAllText(PathOf("report.html")));
        Assert.Equal(["task", "prediction", "quantile", "week"], said[0]);

        // A count's quantile is the least whole number that holds the share.
        Assert.InRange(fresh.Zip(said[1..]).Average(row => row.First.Y <= Number(row.Second[2]) ? 1.0 : 0), 0.76, 1);
        Assert.InRange(fresh.Zip(said[1..]).Average(row => row.First.Y < Number(row.Second[2]) ? 1.0 : 0), 0.5, 0.84);
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("Price")]
    public void ACurveIsToldAndDrawn(string columns)
    {
        WriteBentPrices();
        string summary = Succeed($"fit data.csv --ignore week --curve {columns} --report report.html");
        JsonElement curve =
            Assert.Single(Json($"fit data.csv --ignore week --curve {columns}").GetProperty("curves").EnumerateArray());

        // The effect is (price - 1)² - price / 2.
        Assert.Equal(1.25, Number(Regex.Match(summary, @"Curves +price: lowest at (\S+)").Groups[1].Value), 0.3);
        Assert.Matches(@"(?s)The curve of price.*<polygon", File.ReadAllText(PathOf("report.html")));
        Assert.All(Numbers(curve.GetProperty("standardErrors")), error => Assert.InRange(error, 1e-3, 1));
        AssertFails(Application.Failure, "fit data.csv --ignore week --curve item", "is a category");
    }

    [Theory]
    [InlineData("--curve auto")]
    [InlineData("--curve day --time day")]
    public void AWeeklySeasonIsToldByItsDays(string flags)
    {
        // Day 0 is a Monday.
        int[] lift = [0, -2, 0, 0, 1, 3, 1];
        Write("task,day,y,price\n" + string.Concat(new Shops(7).Sell(..70, shops: 8, items: 1).Select(
            sale => $"shop{sale.Shop},{sale.Date(1)},{sale.Y + lift[sale.Week % 7]},{sale.Price}\n")));

        Assert.Matches(
            @"day, over a week: lowest at Tuesday \(.*highest at Saturday \(",
            Succeed($"fit data.csv {flags} --report report.html"));
    }

    [Fact]
    public void AHintNamesItsFlag()
    {
        WriteBentPrices();
        AssertContains(Run("fit data.csv --ignore week").Errors, "--curve price");

        Sale[] counts = new Shops(3, "negative-binomial").Sell(..50, shops: 20, items: 3);
        Write(Shops.Table(counts.Select(sale => sale with { Y = sale.Y * sale.Y })));
        AssertContains(Run("fit data.csv --ignore week --family poisson").Errors, "--family negative-binomial");
    }

    [Fact]
    public void RowsWithMissingFeaturesAreKept()
    {
        Sale[] sales = new Shops(4).Sell(..30, shops: 10, items: 3);
        Write(Shops.Table(sales.Select((sale, i) => i % 7 == 0 ? sale with { Price = double.NaN } : sale)));
        AssertContains(
            Succeed("fit data.csv --ignore week --keep-missing --model model.json --report report.html"), "300 rows");

        Assert.Equal(301, Cells(Succeed("predict model.json data.csv")).Length);
        Assert.InRange(Json("evaluate model.json data.csv").GetProperty("rmse").GetDouble(), 0.2, 0.45);
        Assert.DoesNotMatch("NaN|Infinity|∞", File.ReadAllText(PathOf("report.html")));
    }

    [Fact]
    public void ThePredictionsThatWereHeldAreNamedByLine()
    {
        Write(Shops.Table(new Shops(5, "poisson").Sell(..30, shops: 10, items: 3)));
        Write(
            Shops.Table(new double[] { 0, -900, -800, 1, -700 }.Select(price => new Sale(0, 0, 0, price, 0))),
            "far.csv");
        Succeed("fit data.csv --ignore week --family poisson --model model.json");
        (int code, _, string errors) = Run("predict model.json far.csv");

        Assert.Equal(Application.Success, code);
        AssertContains(errors, "held to the limit", "3 rows, on lines 3-4, 6.");
        Assert.DoesNotContain("limit", Run("predict model.json data.csv").Errors, StringComparison.Ordinal);
    }

    [Fact]
    public void AFitWithATimeSaysHowFastTasksDrift()
    {
        Write(Shops.Table(new Shops(6, walk: 0.2).Sell(..50, shops: 30, items: 3)));
        Write("task,week,price,item\nshop0,50,0,item 0\nshop0,90,0,item 0\n", "next.csv");
        string summary = Succeed("fit data.csv --time week --report report.html --model model.json");
        string page = File.ReadAllText(PathOf("report.html"));
        string[][] said = Cells(Succeed("predict model.json next.csv --interval 0.9"))[1..];
        double[] widths = [.. said.Select(row => Number(row[3]) - Number(row[2]))];

        Assert.Equal(0.2, Number(Regex.Match(summary, @"it moves by sd (\S+) in one step").Groups[1].Value), 0.05);
        Assert.Equal(49, Json("fit data.csv --time week").GetProperty("drift").GetProperty("lastTime").GetDouble());
        Assert.Equal(4, page.Split("with forecasts and bounds").Length - 1);
        Assert.DoesNotMatch("NaN|Infinity|∞", page);
        Assert.True(widths[1] > 2 * widths[0]);
    }

    private void WriteBentPrices() => Write(Shops.Table(
        new Shops(2)
            .Sell(..40, shops: 20, items: 3)
            .Select(sale => sale with { Y = sale.Y + Math.Pow(sale.Price - 1, 2) })));
}
