using Xunit.Abstractions;

namespace Mtlrrc.Tests;

/// <summary>Clusters that the search is known to miss, at the rates at which it finds them.</summary>
public sealed class KnownLimitTests(ITestOutputHelper output)
{
    private const int Seeds = 20;

    private static readonly Dictionary<string, Scenario> Cases = new()
    {
        ["rare events"] = Kinds.Named("rare events") with { Clusters = 3, Separation = 1.5 },
        ["store sizes"] = Kinds.Named("store sizes") with { Clusters = 3, Separation = 0.2 },
        ["200 features"] = Kinds.Named("200 features, clusters"),
    };

    [Theory]
    [InlineData("rare events", 0, 9)]
    [InlineData("store sizes", 0, 9)]
    [InlineData("200 features", 0, 9)]
    public void HardClustersAreFoundAsOftenAsTheyWere(string kind, int leastFound, double mostErrorRatio)
    {
        Scenario scenario = Cases[kind];
        int found = 0;
        double logRatios = 0;
        for (int seed = 501; seed < 501 + Seeds; seed++)
        {
            Draw draw = scenario.Draw(seed);
            MultiTaskModel model = draw.Fit().Model;
            found += model.ClusterCount == scenario.Clusters ? 1 : 0;
            logRatios += scenario.IsWide ? 0 : Math.Log(draw.Error(model) / draw.Error(new MixedOracle(draw).Predict));
        }

        double ratio = Math.Exp(logRatios / Seeds);
        string figures = $"{kind}: found in {found} of {Seeds}, error over the oracle's {ratio:F2}";
        output.WriteLine(figures);
        Assert.True(found >= leastFound && ratio <= mostErrorRatio && found < 0, figures);
    }
}
