using System.Text.Json;

namespace Mtlrrc.Cli.Tests;

public sealed class ClusterTests : CommandTest
{
    // Each end of the edge moves λ1 inwards.
    [Fact]
    public void GivenStrengthsSolveThatProblem()
    {
        Write("0,0\n3,4\n");
        Write("from,to,weight\n1,2,1\n", "edges.csv");
        JsonElement result = Json("cluster data.csv --graph edges.csv --penalty none --lambda1 1 --tolerance 1e-9");

        Assert.Equal("converged", result.GetProperty("status").GetString());
        Assert.Equal(1 + 3, result.GetProperty("objective").GetDouble(), 1e-6);
        Assert.Equal([0.6, 0.8], Numbers(result.GetProperty("points")[0].GetProperty("centroid")).Select(value => Math.Round(value, 5)));
    }

    [Fact]
    public void BlobsAndAStrayAreFoundWithNoSettings()
    {
        WriteBlobs(stray: "60,-70");
        AssertContains(Succeed("cluster data.csv --output labels.csv"), "Clusters      2\n", "row 61:");
        string[][] labels = Cells(File.ReadAllText(PathOf("labels.csv")))[1..];

        Assert.Equal(Enumerable.Range(0, 60).Select(i => $"{i / 30}"), labels[..60].Select(row => row[1]));
        Assert.Equal(["61"], labels.Where(row => row[2] == "true").Select(row => row[0]));
    }

    [Fact]
    public void ScaledClustersAreReportedInTheDataUnits()
    {
        WriteBlobs(stray: "60,-70");
        JsonElement result = Json("cluster data.csv --scale");
        JsonElement far = result.GetProperty("clusters")[1];

        Assert.True(result.GetProperty("scaled").GetBoolean());
        Assert.Equal(30, far.GetProperty("size").GetInt32());
        Assert.All(Numbers(far.GetProperty("mean")), mean => Assert.InRange(mean, 20.3, 20.7));
        Assert.All(result.GetProperty("runnersUp").EnumerateArray(), other => Assert.NotEqual(2, other.GetProperty("clusters").GetInt32()));
    }

    [Fact]
    public void OneClusterComesWithHints()
    {
        Write($"narrow,wide\n{string.Concat(Enumerable.Range(0, 12).Select(i => $"{i % 5},{100 * i}\n"))}");
        AssertContains(Succeed("cluster data.csv"), "Clusters      1\n", "--clusters N", "'wide' spreads", "--scale", "mean (");
    }

    [Fact]
    public void RowNamesAreCarriedThrough()
    {
        Write(",a,b\nOslo,0,0\nBergen,3,4\n");
        Assert.Equal(["name", "Oslo", "Bergen"], Cells(Succeed("cluster data.csv --output -")).Select(row => row[^1]));
        Assert.Equal("Bergen", Json("cluster data.csv").GetProperty("points")[1].GetProperty("name").GetString());
    }

    [Fact]
    public void ElementwiseNamesTheCell()
    {
        WriteBlobs(stray: "0.5,-30");
        JsonElement stray = Json("cluster data.csv --penalty elementwise --lambda1 3 --lambda2 2").GetProperty("points")[60];

        Assert.True(stray.GetProperty("isOutlier").GetBoolean());
        Assert.Equal(["b"], stray.GetProperty("outlierColumns").EnumerateArray().Select(name => name.GetString()));
    }

    [Fact]
    public void NotConvergingIsNeverSilent()
    {
        WriteBlobs(stray: "9,9");
        (_, string summary, string errors) = Run("cluster data.csv --lambda1 0.1 --lambda2 2 --max-iterations 1");

        AssertContains(summary, "NOT CONVERGED");
        AssertContains(errors, "warning: ", "without converging");
    }

    private void WriteBlobs(string stray)
    {
        var random = new Random(1);
        string Near(int centre) => CsvCell.Number(centre + random.NextDouble());
        Write($"a,b\n{string.Concat(Enumerable.Range(0, 60).Select(i => $"{Near(i / 30 * 20)},{Near(i / 30 * 20)}\n"))}{stray}\n");
    }
}
