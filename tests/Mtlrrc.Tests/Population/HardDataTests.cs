using Xunit.Abstractions;

namespace Mtlrrc.Tests;

public sealed class HardDataTests(ITestOutputHelper output)
{
    // The squared error against the true means over the oracle's, as a geometric mean over the seeds.
    private const double MostErrorRatio = 1.25;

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
        Assert.True(ratio <= MostErrorRatio, figures);

        // Log-normal sizes have no true number of clusters, and the largest stores are outliers of any normal spread.
        if (!scenario.HasSizes)
        {
            Assert.True(clusterCounts.Count(count => count == scenario.Clusters) >= 0.8 * seeds, figures);
            Assert.True(falseShare < 0.01, figures);
        }
    }
}
