namespace Mtlrrc.Tests;

public sealed class PointInputTests
{
    public static TheoryData<ClusteringOptions, string> Contradictions => new()
    {
        { new() { Elementwise = true }, "need the penalty Lasso" },
        { new() { Agglomerative = true }, "needs the penalty None" },
        { new() { FusionStrength = 1, ClusterCount = 2 }, "not both" },
        { new() { ClusterCount = 4 }, "only 3 points" },
        { new() { Graph = TaskGraph.FromEdges(5, []) }, "graph is for 5 points" },
        { new() { Gamma = 2 }, "gamma is 2" },
    };

    [Theory]
    [MemberData(nameof(Contradictions))]
    public void SettingsThatCannotHoldAreNamed(ClusteringOptions options, string cause) => AssertRefused(cause, () => PointClustering.Fit([0, 1, 2], 1, options));

    [Fact]
    public void BadValuesAreNamed()
    {
        AssertRefused("Point 1, column 0 is NaN", () => PointClustering.Fit([0, 1, double.NaN, 3], 2));
        AssertRefused("Point 0, column 1 is", () => PointClustering.Fit([0, double.NegativeInfinity], 2));
        AssertRefused("There are 3 values", () => PointClustering.Fit([0, 1, 2], 2));
        AssertRefused("There are 0 values", () => PointClustering.Fit([], 2));
        AssertRefused("dimension is 0", () => PointClustering.Fit([1], 0));
        AssertRefused("Strength 1 is 1", () => PointClustering.FitPath([0, 1], 1, [2, 1]));
        AssertRefused("Strength 0 is NaN", () => PointClustering.FitPath([0, 1], 1, [double.NaN]));
        AssertRefused("FusionStrength is -1", () => _ = new ClusteringOptions { FusionStrength = -1 });
    }

    [Theory]
    [InlineData(1)]
    [InlineData(50)]
    public void OnePointOrCopiesOfItAreOneCluster(int copies)
    {
        foreach (PenaltyKind penalty in Enum.GetValues<PenaltyKind>())
        {
            ClusteringResult result = PointClustering.Fit([.. Enumerable.Repeat<double[]>([3, -4], copies).SelectMany(point => point)], 2, new() { Penalty = penalty });
            Assert.Equal((SolveStatus.Converged, 1, 0, 0), (result.Status, result.ClusterCount, result.OutlierCount, result.Objective));
            Assert.Equal([3, -4], result.GetCentroid(copies - 1).ToArray());
        }
    }

    [Fact]
    public void RepeatedPointsShareTheirCluster()
    {
        double[] values = [0, 7, 20];
        ClusteringResult piles = PointClustering.Fit([.. Enumerable.Range(0, 120).Select(point => values[point % 3])], 1);
        Assert.Equal(Enumerable.Range(0, 120).Select(point => point % 3), piles.Labels());
        Assert.Equal(0, piles.OutlierCount);

        var blobs = Blobs.Draw(7, 900);
        var rounded = blobs with { Values = Array.ConvertAll(blobs.Values, Math.Round) };
        rounded.AssertRecoveredBy(rounded.Fit());
    }

    [Theory]
    [InlineData(1e-80, 0)]
    [InlineData(1e80, 0)]
    [InlineData(3, 1.7e9)]
    public void UnitsAndOriginChangeNothing(double scale, double origin)
    {
        var blobs = Blobs.Draw(8, 90);
        var moved = blobs with { Values = Array.ConvertAll(blobs.Values, value => origin + (scale * value)) };
        (ClusteringResult before, ClusteringResult after) = (blobs.Fit(), moved.Fit());
        blobs.AssertRecoveredBy(after);
        Assert.Equal(before.Objective, after.Objective / scale / scale, 1e-3 * before.Objective);
        Assert.Equal(before.GetOutlierScore(89), after.GetOutlierScore(89) / scale, 0.01);
    }

    [Theory]
    [InlineData(-9999)]
    [InlineData(1e9)]
    [InlineData(1e30)]
    public void ACodeForMissingIsJustAnOutlier(double code)
    {
        var blobs = Blobs.Draw(12, 90);
        blobs.Values[^1] = code;
        blobs.AssertRecoveredBy(blobs.Fit());
    }

    [Fact]
    public void AnAbsurdValueDoesNotLoosenPlainClustering()
    {
        // From either distance the point pulls its neighbours equally hard, in all but the same direction.
        var blobs = Blobs.Draw(12, 90);
        var options = new ClusteringOptions { Penalty = PenaltyKind.None, FusionStrength = 1, Graph = TaskGraph.FromNearestNeighbors(blobs.Values, 2) };
        blobs.Values[^1] = 1e4;
        ClusteringResult far = blobs.Fit(options);
        blobs.Values[^1] = 1e9;
        ClusteringResult absurd = blobs.Fit(options);
        Assert.Equal(SolveStatus.Converged, absurd.Status);
        Assert.All(Enumerable.Range(0, 81), point => Assert.InRange(PaperChecks.Length(PaperChecks.Difference(far.GetCentroid(point), absurd.GetCentroid(point))), 0, 0.01));
    }

    [Fact]
    public void ALoneInlierAtTheMedianConverges()
    {
        ClusteringResult result = PointClustering.Fit(
            [.. Enumerable.Range(0, 23).Select(point => (double)point)], 1, new() { Penalty = PenaltyKind.Tukey, OutlierStrength = 0.5, FusionStrength = 111 });
        Assert.Equal((SolveStatus.Converged, 22), (result.Status, result.OutlierCount));
    }

    [Fact]
    public void LimitsAreReported()
    {
        var blobs = Blobs.Draw(9, 90);
        var cancelled = new CancellationToken(canceled: true);
        Assert.Equal(SolveStatus.IterationLimit, blobs.Fit(new() { MaxIterations = 1 }).Status);
        Assert.Equal(SolveStatus.Cancelled, PointClustering.Fit(blobs.Values, 2, null, cancelled).Status);
        Assert.Equal(SolveStatus.Cancelled, Assert.Single(PointClustering.FitPath(blobs.Values, 2, [1, 2], null, cancelled)).Status);
    }

    [Fact]
    public void MemoryGrowsWithThePointsNotTheirSquare()
    {
        Assert.InRange(Allocated(4000) / Allocated(500), 4, 10);

        static double Allocated(int count)
        {
            var blobs = Blobs.Draw(10, count);
            long before = GC.GetAllocatedBytesForCurrentThread();
            blobs.AssertRecoveredBy(blobs.Fit(new() { Neighbors = 8, OutlierStrength = 6, Threads = 1 }));
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }
    }

    [Fact]
    public void ThreadsChangeNoBit()
    {
        var blobs = Blobs.Draw(11, 600, 3);
        Assert.Equal(blobs.Fit(new() { Threads = 1 }).Objective, blobs.Fit(new() { Threads = 2 }).Objective);
    }

    private static void AssertRefused(string cause, Action call) => Assert.Contains(cause, Assert.ThrowsAny<ArgumentException>(call).Message, StringComparison.Ordinal);
}
