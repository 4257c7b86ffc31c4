using FsCheck.Xunit;

namespace Mtlrrc.Tests;

public sealed class RecoveryTests
{
    private static readonly ClusteringOptions Plain = new() { Penalty = PenaltyKind.None };

    [Property(Replay = "5,7", MaxTest = 12, EndSize = 60_000, QuietOnSuccess = true)]
    public void ScadRecoversBlobsAndOutliersWithNoSettings(ushort seed)
    {
        var blobs = Blobs.Draw(seed, 90 + (seed % 200), 2 + (seed % 9));
        ClusteringResult result = blobs.Fit();
        blobs.AssertRecoveredBy(result);
        Assert.InRange(blobs.CentroidError(result), 0, 0.1);
    }

    [Theory]
    [InlineData(PenaltyKind.Lasso)]
    [InlineData(PenaltyKind.Mcp)]
    [InlineData(PenaltyKind.Tukey)]
    [InlineData(PenaltyKind.HardRidge)]
    public void EveryPenaltyFindsTheOutliers(PenaltyKind penalty)
    {
        var blobs = Blobs.Draw(1, 150);
        blobs.AssertRecoveredBy(blobs.Fit(new() { Penalty = penalty }));
    }

    [Fact]
    public void OnThePapersGraphScadRecoversWhatPlainClusteringCannot()
    {
        var blobs = Blobs.Draw(2, 150);
        var graph = TaskGraph.FromNearestNeighbors(blobs.Values, 2, 8);
        blobs.AssertRecoveredBy(blobs.Fit(new() { Graph = graph, FusionStrength = 3, OutlierStrength = 4.5 }));

        // Plain clustering leaves outliers as clusters of their own until it is strong enough to drag the blobs far from their points.
        double[] strengths = [.. Enumerable.Range(0, 30).Select(step => 0.3 * Math.Pow(1.3, step))];
        IReadOnlyList<ClusteringResult> path = PointClustering.FitPath(blobs.Values, 2, strengths, Plain with { Graph = graph });
        Assert.All(path, result => Assert.True(result.OutlierCount == 0 && (result.ClusterCount > 3 || blobs.CentroidError(result) > 2)));
        Assert.InRange(path[^1].ClusterCount, 1, 3);
    }

    [Fact]
    public void ElementwiseOutliersAreTheCellsThatAreOff()
    {
        var blobs = Blobs.Draw(3, 150, 6, outliers: false);
        int[] cells = [.. Enumerable.Range(0, 10).Select(i => (6 * (7 + (13 * i))) + 2 + (i % 4))];
        Array.ForEach(cells, cell => blobs.Values[cell] += cell % 2 == 0 ? 25 : -25);
        ClusteringResult result = blobs.Fit(new() { Penalty = PenaltyKind.Lasso, Elementwise = true });
        Assert.Equal(cells, Enumerable.Range(0, blobs.Values.Length).Where(cell => result.GetOutlierVector(cell / 6)[cell % 6] != 0));
        Assert.Equal(blobs.Groups, result.Labels());
    }

    [Theory]
    [InlineData(1, NeighborWeights.Uniform)]
    [InlineData(2, NeighborWeights.Uniform)]
    [InlineData(3, NeighborWeights.Gaussian)]
    [InlineData(7, NeighborWeights.Gaussian)]
    public void TheNumberOfClustersCanBeAskedFor(int count, NeighborWeights weights)
    {
        var blobs = Blobs.Draw(4, 90, outliers: false);
        ClusteringResult result = blobs.Fit(Plain with { ClusterCount = count, Weights = weights });
        Assert.Equal((SolveStatus.Converged, count, count), (result.Status, result.ClusterCount, result.Labels().Distinct().Count()));
        Assert.Empty(result.Warnings);
        Assert.Equal(result.Objective, blobs.Fit(Plain with { Graph = result.Graph, FusionStrength = result.FusionStrength }).Objective, 1e-4 * result.Objective);
    }

    [Fact]
    public void AnImpossibleNumberOfClustersGivesTheNearestAndAWarning()
    {
        ClusteringResult result = PointClustering.Fit([0, 1, 5, 6], 1, Plain with { ClusterCount = 1, Graph = TaskGraph.FromEdges(4, [new(0, 1, 1), new(2, 3, 1)]) });
        Assert.Equal([0, 0, 1, 1], result.Labels());
        Assert.Contains("the nearest gives 2", Assert.Single(result.Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void GaussianWeightsFollowTheKernel()
    {
        // The nearest neighbours are 1, 1 and 2 away, so h = 1.
        TaskGraph graph = PointClustering.Fit([0, 1, 3], 1, Plain with { Neighbors = 1, Weights = NeighborWeights.Gaussian, FusionStrength = 0 }).Graph;
        Assert.Equal([new(0, 1, Math.Exp(-0.5)), new(1, 2, Math.Exp(-2))], graph.Edges.ToArray());
    }

    [Fact]
    public void OneBlobIsOneClusterWithoutOutliers()
    {
        double[] values = new double[600];
        new SeededRandom(5).FillNormal(values);
        ClusteringResult result = PointClustering.Fit(values, 2);
        Assert.Equal((1, 0), (result.ClusterCount, result.OutlierCount));
    }

    [Fact]
    public void AThinClusterIsNotTakenForOutliers()
    {
        var blobs = Blobs.Draw(6, 300, outliers: false);
        for (int point = 0; point < 300; point += 3)
        {
            (blobs.Values[2 * point], blobs.Values[(2 * point) + 1]) = ((5 * blobs.Values[2 * point]) - 50, 5 * blobs.Values[(2 * point) + 1]);
        }

        blobs.AssertRecoveredBy(blobs.Fit());
    }
}
