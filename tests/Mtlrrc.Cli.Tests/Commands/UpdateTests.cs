using System.Diagnostics;

namespace Mtlrrc.Cli.Tests;

public sealed class UpdateTests : CommandTest
{
    [Theory]
    [InlineData("gaussian", "--ignore week", 30)]
    [InlineData("gaussian", "--ignore week", 4)]
    [InlineData("gaussian", "--time week", 30)]
    [InlineData("binomial", "--ignore week", 30)]
    [InlineData("poisson", "--ignore week", 30)]
    [InlineData("gamma", "--ignore week", 30)]
    public void AnUpdateWithNewTasksAndLevelsIsNearlyAFreshFit(string family, string flags, int items)
    {
        var shops = new Shops(1, family, walk: flags.StartsWith("--time", StringComparison.Ordinal) ? 0.1 : 0);
        Sale[] first = shops.Sell(..15, shops: 40, items, rows: 2), second = shops.Sell(15..35, 60, items * 3 / 2, 2);
        Write(Shops.Table(first), "first.csv");
        Write(Shops.Table(second), "second.csv");
        Write(Shops.Table([.. first, .. second]), "both.csv");
        Write(Shops.Table(shops.Sell(35..37, 60, items * 3 / 2, rows: 25)), "test.csv");
        Succeed($"fit first.csv --family {family} {flags} --live live.checkpoint");
        string summary = Succeed("update live.checkpoint second.csv");
        Succeed($"fit both.csv --family {family} {flags} --model model.json");
        double Deviance(string model) => Json($"evaluate {model} test.csv").GetProperty("deviance").GetDouble();

        AssertContains(summary, $"2,400 rows, with 20 new tasks and {items / 2} new levels");
        Assert.InRange(Deviance("live.checkpoint") / Deviance("model.json"), 0.9, 1.03);
    }

    [Fact]
    public void ACheckpointPredictsInTheToolAsInAService()
    {
        var shops = new Shops(2, "poisson", walk: 0.1);
        Write(Shops.Table(shops.Sell(..15, shops: 10, items: 30, rows: 2)));
        Write(Shops.Table(shops.Sell(15..20, shops: 12, items: 40, rows: 8)), "later.csv");
        Sale[] next = shops.Sell(22..23, shops: 12, items: 40);
        Write(Shops.Table(next), "next.csv");
        Succeed("fit data.csv --family poisson --time week --live live.checkpoint");
        Succeed("update live.checkpoint later.csv");
        using var live = LiveModel.Load(PathOf("live.checkpoint"));

        string[][] rows = Cells(Succeed("predict live.checkpoint next.csv --interval 0.9 --quantile 0.7"))[1..];
        Assert.All(next.Zip(rows), pair =>
        {
            (Sale sale, string[] row) = pair;
            int task = live.GetOrAddTask($"shop{sale.Shop}");
            Assert.True(live.TryGetLevel(1, $"item {sale.Item}", out int level));
            PredictionInterval said = live.PredictIntervalAt(task, sale.Week, [sale.Price, level], 0.9);
            double quantile = live.PredictQuantile(task, [sale.Price, level], 0.7, time: sale.Week);
            Assert.Equal(
                [live.PredictAt(task, sale.Week, [sale.Price, level]), said.Lower, said.Upper, quantile],
                row[1..].Select(Number));
        });
    }

    [Theory]
    [InlineData("shop1,30,1,cheap,item 1", "line 1202")]
    [InlineData("shop1,30,-1,0.5,item 1", "line 1202")]
    [InlineData("shop1,,1,0.5,item 1", "line 1202")]
    [InlineData("shop1,30,1", "line 1202")]
    public void ABadFileLeavesTheCheckpointAsItWas(string row, string cause)
    {
        var shops = new Shops(3, "poisson");
        Write(Shops.Table(shops.Sell(..10, shops: 6, items: 3)));
        Write($"{Shops.Table(shops.Sell(10..30, shops: 60, items: 5))}{row}\n", "bad.csv");
        Succeed("fit data.csv --family poisson --time week --live live.checkpoint --model model.json");
        byte[] before = File.ReadAllBytes(PathOf("live.checkpoint"));

        AssertFails(Application.Failure, "update live.checkpoint bad.csv", cause);
        AssertFails(Application.Failure, "update model.json data.csv", "fit --live");
        Assert.Equal(Application.Interrupted, Run("update live.checkpoint data.csv", new(canceled: true)).Code);
        Assert.Equal(before, File.ReadAllBytes(PathOf("live.checkpoint")));
        Assert.Equal(["bad.csv", "data.csv", "live.checkpoint", "model.json"], FileNames);
    }

    [Fact]
    public void AFileLargerThanTheHeapIsLearned()
    {
        var shops = new Shops(4);
        Write(Shops.Table(shops.Sell(..10, shops: 20, items: 30)));
        Succeed("fit data.csv --ignore week --live live.checkpoint");
        string rows = string.Concat(shops.Sell(10..60, shops: 20, items: 40).Select(sale => $"{sale}\n"));

        // The rows' numbers alone would take 40 MB, in a heap of 24.
        string tool = typeof(Application).Assembly.Location;
        var start = new ProcessStartInfo("dotnet", [tool, "update", PathOf("live.checkpoint"), "-"])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            Environment = { ["DOTNET_GCHeapHardLimit"] = "0x1800000" },
        };
        using Process process = Process.Start(start)!;
        process.StandardInput.Write($"{Shops.Header}\n");
        for (int copy = 0; copy < 1000; copy++)
        {
            process.StandardInput.Write(rows);
        }

        process.StandardInput.Close();
        AssertContains(process.StandardOutput.ReadToEnd(), "1,000,000 rows");
        process.WaitForExit();
        Assert.Equal(Application.Success, process.ExitCode);
    }
}
