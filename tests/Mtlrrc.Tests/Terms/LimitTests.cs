using static Mtlrrc.Tests.TermWorld;

namespace Mtlrrc.Tests;

[Trait("Category", "Numerical")]
public sealed class LimitTests
{
    [Theory]
    [InlineData(Family.Poisson)]
    [InlineData(Family.NegativeBinomial)]
    [InlineData(Family.Gamma)]
    [InlineData(Family.Tweedie)]
    public void ALogLinkStopsAtTenTimesTheLargestResponse(Family family)
    {
        var world = new TermWorld(1, family);
        Row[] rows = world.Rows(20);
        MultiTaskModel model = Reloaded(world.Fit(rows).Model);
        (double least, double most) = model.GetLimits();
        double[] far = [1e4, 0, 0];
        PredictionInterval bounds = model.PredictInterval(0, far, 0.99);

        Plain.Close(10 * rows.Max(row => row.Y), most);
        Assert.Equal((most, most), (model.Predict(0, far), model.Pooled.Predict(far)));
        Assert.Equal((most, most), (bounds.Mean, bounds.Upper));
        Assert.InRange(bounds.Lower, 0, most);
        Plain.Close(most * Math.Exp(3), model.Predict(0, far, offset: 3));
        Plain.Close(family == Family.Gamma ? rows.Min(row => row.Y) / 10 : 0, Math.Max(0, least));
        Assert.Equal(Math.Max(0, least), model.Predict(0, [-1e4, 0, 0]), 1e-300);
        Assert.All(rows, row => Assert.InRange(model.Predict(row.Task, row.X), least, 0.5 * most));
    }

    [Theory]
    [InlineData(Family.Gaussian)]
    [InlineData(Family.Binomial)]
    public void OtherLinksHaveNoLimit(Family family)
    {
        var world = new TermWorld(2, family);
        Assert.Equal((double.NegativeInfinity, double.PositiveInfinity), world.Fit(world.Rows(10)).Model.GetLimits());
    }

    [Fact]
    public void LaterRowsRaiseTheLimit()
    {
        var world = new TermWorld(3, Family.Poisson);
        Row[] rows = world.Rows(20);
        FitResult result = world.Fit(rows);
        double large = Math.Round(10 * result.Model.GetLimits().Most);
        double[] x = new double[3 * 50];
        double[] y = [.. Enumerable.Repeat(large, 50)];
        using MultiTaskSolver solver = result.CreateSolver(Build(rows));
        solver.ReplaceTask(0, x, y);
        solver.Solve(result.Model.Regularization);
        LiveModel live = result.CreateLiveModel(Build(rows));
        int fresh = live.GetOrAddTask("fresh");
        Array.ForEach(y, response => live.Observe(fresh, [0, 0, 0], response));

        Assert.Equal(large, result.Model.FitNewTask(x, y).Predict([0, 0, 0]), 0.1 * large);
        Assert.Equal(large, solver.ToModel().Predict(0, [0, 0, 0]), 0.1 * large);
        Assert.Equal(large, live.Predict(fresh, [0, 0, 0]), 0.1 * large);
    }
}
