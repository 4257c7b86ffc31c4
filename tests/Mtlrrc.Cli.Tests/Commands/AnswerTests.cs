using System.Text.Json;
using System.Text.RegularExpressions;

namespace Mtlrrc.Cli.Tests;

public sealed class AnswerTests : CommandTest
{
    private const string FitShops = "fit data.csv --task shop --response sold";

    private readonly Random _random = new(4);

    [Fact]
    public void TheSummaryTellsThePriceEffectsAndWhyAShopIsOdd()
    {
        WriteShops();
        string summary = Succeed(FitShops);
        string[] labels = [.. Regex.Matches(summary, @"^\S+", RegexOptions.Multiline).Select(label => label.Value)];
        double[] prices =
        [
            .. Regex.Matches(summary, @"the effect of price is ([-+.\d]*\d)")
                .Select(match => Number(match.Groups[1].Value)),
        ];

        Assert.Equal(["Response", "Effects", "Clusters", "Outliers", "Held-out", "Structure", "Solver"], labels);
        Assert.Equal([-100, -20, 60], prices, (expected, actual) => Math.Abs(expected - actual) < 3);
        Assert.Matches(@"shop5 \(score .*\n +the effect of price is \+", summary);
        AssertContains(summary, "the change in sold", "day (per day)", "promo=tv vs none", "RMSE");
        Assert.DoesNotContain("lambda", summary, StringComparison.Ordinal);
    }

    [Fact]
    public void TheJsonHasTheSameAnswers()
    {
        WriteShops();
        JsonElement fit = Json(FitShops);
        JsonElement promo = Find(fit.GetProperty("effects"), "promo=tv");
        JsonElement cluster = fit.GetProperty("clusters")[0];
        JsonElement outlier = Assert.Single(fit.GetProperty("outliers").EnumerateArray());
        JsonElement[] rows = [.. fit.GetProperty("heldOutPredictions").EnumerateArray()];

        Assert.Equal("sold", fit.GetProperty("response")[0].GetString());
        Assert.Equal("promo=none", promo.GetProperty("reference").GetString());
        Assert.Equal(30, promo.GetProperty("value").GetDouble(), 3 * promo.GetProperty("standardError").GetDouble());
        Assert.InRange(promo.GetProperty("standardError").GetDouble(), 0.1, 1);
        Assert.Equal(2, fit.GetProperty("clusterCount").GetInt32());
        Assert.Equal(-100, Find(cluster.GetProperty("effects"), "price").GetProperty("value").GetDouble(), 1.0);
        Assert.Equal(-20, Find(cluster.GetProperty("differences"), "price").GetProperty("usual").GetDouble(), 1.0);
        Assert.Equal("shop5", outlier.GetProperty("id").GetString());
        Assert.Equal(60, Find(outlier.GetProperty("differences"), "price").GetProperty("value").GetDouble(), 3.0);
        Assert.Equal(
            fit.GetProperty("heldOut").GetProperty("chosen").GetDouble(),
            rows.Average(
                row => Math.Pow(row.GetProperty("actual").GetDouble() - row.GetProperty("predicted").GetDouble(), 2)),
            1e-6);
    }

    [Fact]
    public void ACodedCategoryIsReportedByItsLevels()
    {
        WriteRows(
            "task,y,x,product", 900, row => $"{row % 7},{(row % 11) + (row % 30) + Noise()},{row % 11},p{row % 30}");
        JsonElement fit = Json("fit data.csv --report report.html");
        JsonElement category = Assert.Single(fit.GetProperty("categories").EnumerateArray());
        var effects = category.GetProperty("levels").EnumerateArray()
            .Zip(Numbers(category.GetProperty("effects")))
            .ToDictionary(level => level.First.GetString()!, level => level.Second);

        Assert.Equal(29, effects["p29"] - effects["p0"], 0.5);
        Assert.Equal(5 + 14.5, fit.GetProperty("effects")[0].GetProperty("value").GetDouble(), 0.2);
        Assert.Equal("category", fit.GetProperty("effects")[1].GetProperty("kind").GetString());
        AssertContains(
            Succeed("fit data.csv"), "product (30 levels)", "product is highest for 'p29' and lowest for 'p0'");
        AssertContains(File.ReadAllText(PathOf("report.html")), "highest: p29 (+14");
    }

    [Fact]
    public void ACategorysLevelsCannotCrowdOutAFeature()
    {
        // Each level alone differs from the commonest by more than x moves y, but the category as a whole matters less.
        WriteRows("task,y,x,month", 1300, row =>
        {
            int month = row % 14 % 13;
            double x = Noise();
            return $"{row % 5},{(month == 0 ? 0 : 10) + (7 * x) + Noise()},{x},m{month}";
        });
        string summary = Succeed("fit data.csv --report report.html");

        Assert.Matches(@"\n +x +\+[67].*\n +month \(13 levels\) +0 to \+10.*\n +baseline", summary);
        AssertContains(summary, "and lowest for 'm0'");
        AssertContains(File.ReadAllText(PathOf("report.html")), "month (13 levels)", "month=m7 vs m0");
    }

    [Fact]
    public void TasksThatVarySmoothlyAreToldByTheirNeighbours()
    {
        WriteRows("task,y,x", 40 * 12, row => $"t{row / 12},{(row / 12 * (row % 12)) + (0.01 * Noise())},{row % 12}");
        string summary = Succeed("fit data.csv --lambda1 0.01 --lambda2 0.001 --penalty none --report report.html");
        Match example = Regex.Match(summary, @"  t(\d+): \S+; nearest neighbours: t(\d+)");

        AssertContains(summary, "Neighbours    no clear clusters");
        Assert.InRange(Number(Regex.Match(summary, @"them (\d+)% as much").Groups[1].Value), 5, 30);
        Assert.Equal(1, Math.Abs(Number(example.Groups[1].Value) - Number(example.Groups[2].Value)));
        Assert.DoesNotContain(
            "40 clusters", summary + File.ReadAllText(PathOf("report.html")), StringComparison.Ordinal);
    }

    [Fact]
    public void AnExtremeCellIsNamedByItsLine()
    {
        WriteRows("task,y,x", 200, row =>
            row == 20 ? "t0,,1" : $"t{row % 5},{(row % 7) + Noise()},{(row == 135 ? 99999 : row % 7)}");
        (_, string json, string errors) = Run("fit data.csv --drop-missing --json --report report.html");

        AssertContains(errors, "Task 't0', line 137: 'x' is 99999");
        AssertContains(json, "line 137");
        AssertContains(File.ReadAllText(PathOf("report.html")), "line 137");
    }

    [Theory]
    [InlineData("--family binomial", "the log-odds of y = 1", "odds ratio")]
    [InlineData("--family poisson --exposure years", "the log of expected y per years", "rate ratio")]
    [InlineData("--intercept free", "the change in y", "std. error")]
    [InlineData("--intercept none", "the change in y", "std. error")]
    [InlineData("--lambda1 1", "Strengths", "std. error")]
    [InlineData("--grid --folds 2", "settings tried", "Standard errors come only from automatic fitting")]
    [InlineData(Strengths, "not measured", "Standard errors come only from automatic fitting")]
    public void EveryKindOfFitIsExplained(string flags, string first, string second)
    {
        WriteRows(
            "task,y,x,years", 160, row => $"{row % 8},{(Noise() + (row % 5) > 2 ? 1 : 0)},{row % 5},{1 + (row % 3)}");
        string summary = Succeed($"fit data.csv {flags} --report report.html");

        AssertContains(summary, first, second);
        Assert.DoesNotMatch("NaN|Infinity|∞", summary + File.ReadAllText(PathOf("report.html")));
    }

    [Fact]
    public void AChartOfTooFewPointsIsLeftOut()
    {
        WriteShops();
        Succeed($"{FitShops} --report fused.html");
        Succeed($"{FitShops} --lambda1 1 --report graph.html");

        Assert.DoesNotMatch("Held-out error against|Residuals by iteration", File.ReadAllText(PathOf("fused.html")));
        AssertContains(File.ReadAllText(PathOf("graph.html")), "Held-out error against lambda2");
    }

    [Fact]
    public void OneHugeColumnLeavesTheOthersTheirColours()
    {
        var scale = new ColorScale([1, 0, 2, 900, 1.5], lastSize: 7);
        WriteRows("task,y,a,huge,b", 300, row =>
            $"{row % 6},{(row % 7) + (1000 * (row % 5)) - (row % 11) + Noise()},{row % 7},{row % 5},{row % 11}");
        Succeed("fit data.csv --report report.html");

        Assert.Equal(2, scale.Limit);
        Assert.Equal([1, 1, 1, 500, 1, 5], Enumerable.Range(0, 6).Select(scale.DivisorOf));
        AssertContains(File.ReadAllText(PathOf("report.html")), ">huge &#247;500<", ">a<", ">b<");
    }

    [Theory]
    [InlineData(-118.274, null, "-118")]
    [InlineData(-118.274, 0.87, "-118.3")]
    [InlineData(0.0421, 2.6, "0.04")]
    [InlineData(12345.6, 500.0, "12,346")]
    [InlineData(1.23456e-9, null, "1.23e-9")]
    [InlineData(double.PositiveInfinity, 1.0, "-")]
    public void AnEstimateHasTheDigitsThatItsErrorAllows(double value, double? error, string expected) =>
        Assert.Equal(expected, Figures.Estimate(value, error));

    [Theory]
    [InlineData(TaskStructure.Groups, 0.9, "must win by two standard errors")]
    [InlineData(TaskStructure.Neighbors, 0.9, "by that measure it was not the best")]
    [InlineData(TaskStructure.Groups, 1.1, null)]
    public void AChoiceThatIsNotTheLowestIsExplained(TaskStructure chosen, double rivalScore, string? reason)
    {
        string[] sentences =
            FitMethod.ExplainChoice((chosen, 1), (TaskStructure.Neighbors, rivalScore), Family.Gaussian);

        Assert.Equal(reason is null ? 0 : 2, sentences.Length);
        AssertContains(string.Join(' ', sentences), reason is null ? [] : ["squared error: 0.9 against 1.", reason]);
    }

    private static JsonElement Find(JsonElement effects, string feature) =>
        effects.EnumerateArray().Single(effect => effect.GetProperty("feature").GetString() == feature);

    private double Noise() => (2 * _random.NextDouble()) - 1;

    private void WriteRows(string header, int count, Func<int, string> row) =>
        Write($"{header}\n{string.Join('\n', Enumerable.Range(0, count).Select(row))}\n");

    private void WriteShops() => WriteRows("shop,day,price,promo,sold", 16 * 30, row =>
    {
        int shop = row / 30;
        double price = 4 + (2 * Noise()), slope = shop == 5 ? 60 : shop % 2 == 0 ? -100 : -20;
        bool isAdvertised = row % 3 == 0;
        double sold = 1000 + (slope * price) + (isAdvertised ? 30 : 0) + (8 * Noise());
        return $"shop{shop},2024-01-{1 + (row % 30):00},{price:0.00},{(isAdvertised ? "tv" : "none")},{sold:0}";
    });
}
