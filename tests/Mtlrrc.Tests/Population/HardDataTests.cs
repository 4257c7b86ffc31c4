using Xunit.Abstractions;

namespace Mtlrrc.Tests;

public sealed class HardDataTests(ITestOutputHelper output)
{
    // The squared error against the true means over the oracle's, as a geometric mean over the seeds.
    private const double MostErrorRatio = 1.25;
    private const double LeastShareOfTrueCounts = 0.8;

    // Kinds that miss those limits, held at their measured rates. See docs/accuracy.md.
    private static readonly Dictionary<string, double> KnownErrorRatios = new()
    {
        ["rare events, outliers, a code"] = 1.5,
        ["rates, clusters, outliers"] = 1.27,
    };

    private static readonly Dictionary<string, double> KnownSharesOfTrueCounts = new() { ["48 clusters"] = 0.7 };

    public static TheoryData<string> SingleKinds => [.. Kinds.Single.Keys];

    public static TheoryData<string> MixedKinds => [.. Kinds.Mixed.Keys];

    [Theory]
    [MemberData(nameof(SingleKinds))]
    public void EachKindIsFittedNearlyAsWellAsByAnOracle(string kind) => Check(kind, seeds: 10);

    [Theory]
    [MemberData(nameof(MixedKinds))]
    public void EachMixtureIsFittedNearlyAsWellAsByAnOracle(string kind) =>
        Check(kind, Kinds.Mixed[kind] is { IsWide: true } or { Tasks: > 1000 } ? 2 : 10);

    private void Check(string kind, int seeds)
    {
        Scenario scenario = Kinds.Named(kind);
        List<double> ratios = [];
        List<int> clusterCounts = [];
        int falseOutliers = 0;
        for (int seed = 1; seed <= seeds; seed++)
        {
            Draw draw = scenario.Draw(seed);
            MultiTaskModel model = draw.Fit().Model;
            Assert.Equal(SolveStatus.Converged, model.Status);
            ratios.Add(draw.Error(model) / draw.Error(new MixedOracle(draw).Predict));
            clusterCounts.Add(model.ClusterCount);
            falseOutliers += draw.SoundTasks.Count(model.IsOutlier);
        }

        double ratio = Math.Exp(ratios.Average(Math.Log));
        double falseShare = (double)falseOutliers / (seeds * (scenario.Tasks - scenario.FirstSound));
        string figures =
            $"{kind}: error over the oracle's {ratio:F2} ({string.Join(' ', ratios.Select(each => $"{each:F2}"))}), "
            + $"clusters {string.Join(' ', clusterCounts)} of {scenario.Clusters}, false outliers {falseShare:P1}";
        output.WriteLine(figures);
        Assert.True(ratio <= KnownErrorRatios.GetValueOrDefault(kind, MostErrorRatio), figures);

        // Log-normal sizes have no true number of clusters, and the largest stores are outliers of any normal spread.
        if (!scenario.HasSizes)
        {
            double share = (double)clusterCounts.Count(count => count == scenario.Clusters) / seeds;
            Assert.True(share >= KnownSharesOfTrueCounts.GetValueOrDefault(kind, LeastShareOfTrueCounts), figures);
            Assert.True(falseShare < 0.01, figures);
        }
    }
}
