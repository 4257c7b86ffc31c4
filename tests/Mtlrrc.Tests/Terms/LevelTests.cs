using static Mtlrrc.Tests.TermWorld;

namespace Mtlrrc.Tests;

[Trait("Category", "Numerical")]
public sealed class LevelTests
{
    [Theory]
    [InlineData(Family.Gaussian, 4, 3)]
    [InlineData(Family.Gaussian, 20, 3)]
    [InlineData(Family.Gaussian, 40, 3)]
    [InlineData(Family.Poisson, 10, 0.7)]
    [InlineData(Family.Gamma, 10, 1)]
    public void BoundsForAnUnseenLevelHoldNineRowsInTen(Family family, int levels, double deviation)
    {
        double coverage = Enumerable.Range(1, 16).Average(seed =>
        {
            var world = new TermWorld(seed, family, tasks: 16);
            double[] effects = [.. Enumerable.Range(0, levels).Select(_ => deviation * world.Random.NextNormal())];
            world.Features = x => [.. x, world.Random.Next(levels)];
            world.Shared = x => effects[(int)x[3]];
            world.Recorded = x => [.. x[..3], .. effects.Select((_, level) => x[3] == level ? 1.0 : 0)];
            MultiTaskModel model = Reloaded(world.Fit(world.Rows(40)).Model);
            world.Shared = _ => deviation * world.Random.NextNormal();
            world.Recorded = x => [.. x[..3], .. new double[levels]];
            return Coverage(model, world.Rows(25));
        });
        Assert.InRange(coverage, 0.85, 0.96);
    }

    [Fact]
    public void ACodedFeatureOfOneLevelChangesNothing()
    {
        var world = new TermWorld(1) { Recorded = x => [.. x, 0] };
        Row[] rows = world.Rows(20);
        var builder = new TaskSetBuilder(4);
        builder.SetLevels(3, ["only"]);
        MultiTaskModel coded = MultiTaskTrainer.Fit(Build(rows, builder)).Model;
        MultiTaskModel plain = world.Fit(rows).Model;

        Assert.Equal(0, coded.GetLevelEffect(3, 0));
        Assert.All(rows, row => Assert.Equal(plain.Predict(row.Task, row.X), coded.Predict(row.Task, row.X), 0.01));
    }

    [Fact]
    public void ACompleteRunIsFoundBesideAColumnThatExcludesPartOfIt()
    {
        var builder = new TaskSetBuilder(7);
        builder.Add("task", [0, 1, 0, 0, 2, 1, 0, /**/ 1, 0, 1, 0, 3, 0, 1, /**/ 0, 0, 0, 1, 4, 0, 0], [1, 2, 3]);
        Assert.Equal([new(1, 3) { IsComplete = true }, new(5, 2)], OneHotRuns.Find(builder.Build()));
    }
}
