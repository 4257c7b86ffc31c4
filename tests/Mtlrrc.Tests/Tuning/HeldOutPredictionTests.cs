namespace Mtlrrc.Tests;

public class HeldOutPredictionTests
{
    private static readonly TuningGrid SmallGrid = new() { Lambda1 = [0.1, 1], Lambda2 = [0.1], Lambda3 = [3] };

    [Theory]
    [InlineData(Family.Gaussian, "automatic")]
    [InlineData(Family.Binomial, "automatic")]
    [InlineData(Family.Poisson, "graph")]
    [InlineData(Family.Gaussian, "grid")]
    public void TheyAreTheRowsBehindTheHeldOutLoss(Family family, string way)
    {
        TaskSet tasks = new GroupedRows(family, Tasks: 12).Build();
        FitResult fit = MultiTaskTrainer.Fit(
            tasks, new() { Family = family, Lambda1 = way == "graph" ? 1 : null, Grid = way == "grid" ? SmallGrid : null });
        IReadOnlyList<HeldOutPrediction> rows = fit.HeldOutPredictions;
        double deviance = rows.Average(row => 2 * Likelihood.Of(family).HalfDeviance(Likelihood.Of(family).LinkOf(row.Predicted), row.Actual));

        Assert.Equal(tasks.RowCount, rows.DistinctBy(row => (row.Task, row.Row)).Count());
        Assert.All(rows, row => Assert.Equal(tasks.GetResponses(row.Task)[row.Row], row.Actual));
        Assert.Equal(fit.HeldOut!.Value.Chosen, deviance, 1e-9);
    }

    [Fact]
    public void ManyTasksGiveABoundedSampleThatNamesThem()
    {
        TaskSet tasks = new GroupedRows(Tasks: 2500, Features: 1, Clusters: 1) { RowCount = _ => 10 }.Build();
        IReadOnlyList<HeldOutPrediction> rows = MultiTaskTrainer.Fit(tasks).HeldOutPredictions;

        Assert.Equal(2000, rows.Count);
        Assert.All(rows, row => Assert.Equal(tasks.GetResponses(row.Task)[row.Row], row.Actual));
    }

    [Fact]
    public void GivenStrengthsHoldNothingOut() => Assert.Empty(
        MultiTaskTrainer.Fit(new GroupedRows().Build(), new() { Lambda1 = 1, Lambda2 = 1, Lambda3 = 1 }).HeldOutPredictions);
}
