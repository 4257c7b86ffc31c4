namespace Mtlrrc.Tests;

/// <summary>
/// Clusters that are hard to find, at the rates that are measured, so that they cannot get worse unseen.
/// </summary>
public sealed class KnownLimitTests
{
    // Neither is ever found, so the error is well above that of an oracle which is told the clusters.
    [Theory]
    [InlineData("rare events", 1.5, 2.37)]
    [InlineData("store sizes", 0.2, 1.88)]
    public void MissedClustersCostNoMoreThanTheyDid(string kind, double separation, double measured)
    {
        Scenario scenario = Kinds.Named(kind) with { Clusters = 3, Separation = separation };
        double logRatio = Enumerable.Range(501, 20)
            .Select(scenario.Draw)
            .Average(draw => Math.Log(draw.Error(draw.Fit().Model) / draw.Error(new MixedOracle(draw).Predict)));
        Assert.InRange(Math.Exp(logRatio), 0, 1.05 * measured);
    }

    // In the other draws the outliers pass for noisy inliers.
    [Fact]
    public void OutliersOfVeryFewRowsAreFoundInHalfOfTheDraws()
    {
        int found = Enumerable.Range(10, 8).Count(seed =>
        {
            var truth = Simulation.Generate(
                new() { FeatureCount = 20, TrainingRows = 8, OutlierShare = 0.2, ValidationRows = 1, Seed = seed });
            return truth.Compare(MultiTaskTrainer.Fit(truth.Training).Model).TruePositiveRate > 0.9;
        });
        Assert.InRange(found, 4, 8);
    }

    [Fact]
    public void HundredsOfOutliersAddAtMostTwoClusters()
    {
        var scenario = new Scenario(Tasks: 6000, Rows: 20) { Features = 8, Clusters = 3, Outliers = 400, TestRows = 1 };
        Assert.InRange(scenario.Draw(1).Fit().Model.ClusterCount, 3, 5);
    }

    [Fact]
    public void TwoClustersAreFoundAmongTwoHundredFeatures()
    {
        Scenario scenario = Kinds.Named("200 features, clusters");
        Assert.InRange(
            Enumerable.Range(501, 20).Count(seed => scenario.Draw(seed).Fit().Model.ClusterCount == 2), 19, 20);
    }
}
