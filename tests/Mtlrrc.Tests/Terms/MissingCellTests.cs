using static Mtlrrc.Tests.TermWorld;

namespace Mtlrrc.Tests;

[Trait("Category", "Numerical")]
public sealed class MissingCellTests
{
    [Theory]
    [InlineData(Family.Gaussian)]
    [InlineData(Family.Binomial)]
    [InlineData(Family.Poisson)]
    public void ThatACellIsMissingIsLearned(Family family)
    {
        // The fourth feature has no effect, but the rows that lack it lie higher.
        var world = new TermWorld(1, family) { Shared = x => double.IsNaN(x[3]) ? 1 : 0 };
        world.Features = x => [.. x, world.Random.Next(4) == 0 ? double.NaN : world.Random.NextDouble()];
        MultiTaskModel model = world.Fit(world.Rows(100)).Model;

        double Eta(double cell) => model.Likelihood.LinkOf(model.Predict(0, [0, 0, 0, cell]));
        Assert.Equal(1, Eta(double.NaN) - Eta(0.5), 0.25);
    }

    [Fact]
    public void BoundsWidenForACellThatTrainingNeverMissed()
    {
        var world = new TermWorld(2) { Shared = x => 2 * x[0] };
        MultiTaskModel model = Reloaded(world.Fit(world.Rows(50), new() { KeepMissing = true }).Model);
        world.Recorded = x => [double.NaN, x[1], x[2]];

        Assert.True(model.KeepsMissing);
        Assert.InRange(Coverage(model, world.Rows(50)), 0.86, 0.94);
    }

    [Fact]
    public void WithoutTheRequestAMissingCellIsAnErrorAndAnInfiniteOneAlwaysIs()
    {
        var world = new TermWorld(3);
        Row[] rows = world.Rows(20);
        MultiTaskModel curved = world.Fit(rows, new() { Curves = ["x1"] }).Model;
        MultiTaskModel keeping = world.Fit(rows, new() { Curves = ["x1"], KeepMissing = true }).Model;

        Assert.Contains(
            "feature 0 is NaN", Assert.Throws<ArgumentException>(() => curved.Predict(0, [double.NaN, 0, 0])).Message);
        double[] infinite = [double.NaN, double.PositiveInfinity, 0];
        Assert.Contains("feature 1 is", Assert.Throws<ArgumentException>(() => keeping.Predict(0, infinite)).Message);
    }

    [Fact]
    public void AFeatureThatIsAlwaysMissingOrElseConstantHasNoSlope()
    {
        var world = new TermWorld(4);
        world.Recorded = x => [.. x, double.NaN, world.Random.Next(2) == 0 ? double.NaN : 0.1];
        MultiTaskModel model = world.Fit(world.Rows(30), new() { AutoCurves = true }).Model;

        Assert.Equal([0, 0], model.GetCoefficients(0)[3..].ToArray());
        Assert.InRange(Rmse(model, world.Rows(10)), 0, 0.4);
    }

    [Theory]
    [InlineData(Family.Gaussian)]
    [InlineData(Family.Binomial)]
    [InlineData(Family.Poisson)]
    [InlineData(Family.Gamma)]
    public void WithNoFeaturesEachTaskIsShrunkTowardsTheRest(Family family)
    {
        var world = new TermWorld(5, family, tasks: 200) { Features = _ => [0, 0, 0], Recorded = _ => [] };
        Row[] rows = world.Rows(4);
        FitResult result = world.Fit(rows, new() { AutoCurves = true, KeepMissing = true });
        MultiTaskModel model = Reloaded(result.Model);
        double ownMeans = Math.Sqrt(
            rows.GroupBy(row => row.Task).Average(task => Math.Pow(task.Average(row => row.Y - row.Mean), 2)));

        Assert.InRange(Rmse(model, rows), 0, ownMeans);
        Assert.InRange(Coverage(model, world.Rows(10)), 0.86, 1);
        Assert.Single(model.Explain(Build(rows)).Effects);
        double live = result.CreateLiveModel(Build(rows)).Predict(0, []);
        Assert.Equal(model.Predict(0, []), live, 0.05 * Math.Abs(live));
    }
}
