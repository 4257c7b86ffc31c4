namespace Mtlrrc.Tests;

[Trait("Category", "Numerical")]
public sealed class TrialsAndWeightsTests
{
    private const string CountsNote = "The weights are whole numbers";

    private static readonly FitOptions Binomial = new() { Family = Family.Binomial };

    [Fact]
    public void TrialsSolveTheProblemOfTheirSuccessesAndFailures()
    {
        Draw draw = Kinds.Single["successes"].Draw(1);
        var options = new SolverOptions { Family = Family.Binomial, Tolerance = 1e-9 };
        TaskGraph chain = TaskGraph.FromEdges(
            draw.Scenario.Tasks, [.. draw.SoundTasks.Skip(1).Select(task => new TaskEdge(task - 1, task, 1))]);
        double[] Predictions(TaskSet tasks)
        {
            using var solver = new MultiTaskSolver(tasks, chain, options);
            Assert.Equal(SolveStatus.Converged, solver.Solve(new(0.5, 0.1, OutlierPenalty.None)).Status);
            return draw.Predictions(solver.ToModel());
        }

        double[] expected = Predictions(AsPairs(draw));
        Plain.Close(row => expected[row], Predictions(draw.Build()), 1e-6);
    }

    [Fact]
    public void SuccessesAndFailuresAsWeightedRowsAreFittedAsWellAsTrials()
    {
        Draw draw = Kinds.Single["successes"].Draw(1);
        FitResult trials = draw.Fit();
        FitResult pairs = MultiTaskTrainer.Fit(AsPairs(draw), Binomial);
        Assert.Empty(trials.Warnings);
        Assert.StartsWith(CountsNote, Assert.Single(pairs.Warnings), StringComparison.Ordinal);
        Assert.InRange(draw.Error(pairs.Model) / draw.Error(trials.Model), 0.8, 1.25);

        // Guessing one half for every label has a deviance of log 4, which a fit without one of each pair would not beat.
        Assert.InRange(pairs.HeldOut!.Value.Chosen, 0, Math.Log(4));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void FoldsNeverPartARowsSuccessesFromItsFailures(bool byValue)
    {
        Draw draw = Kinds.Single["successes"].Draw(1);
        using var pool = new WorkerPool(1);
        FoldPlan plan = FoldPlan.Draw(AsPairs(draw), Likelihood.Of(Family.Binomial), 5, seed: 3, byValue ? pool : null);
        Assert.Equal([0, 1, 2, 3, 4], plan.Labels);
        foreach ((int task, DrawnRow[] rows) in draw.Training.Index())
        {
            int[] mixed = [.. Enumerable.Range(0, rows.Length).Where(row => rows[row].Response is > 0 and < 1)];
            Assert.All(mixed, row => Assert.Equal(plan.Rows[task][row], plan.Rows[task][rows.Length + row]));
        }
    }

    [Fact]
    public void CountsWithExposuresAreFittedAsWellAsByAnOracle()
    {
        Draw draw = Kinds.Single["rates"].Draw(1);
        var builder = new TaskSetBuilder(draw.Scenario.Features);
        foreach ((int task, DrawnRow[] rows) in draw.Training.Index())
        {
            builder.AddCounts($"t{task}", draw.X(rows), [.. rows.Select(row => Math.Round(row.Response * row.Weight))],
                draw.Weights(rows));
        }

        FitResult result = MultiTaskTrainer.Fit(builder.Build(), new() { Family = Family.Poisson });
        Assert.Empty(result.Warnings);
        Assert.InRange(draw.Error(result.Model) / draw.Error(new MixedOracle(draw).Predict), 0, 1.25);
        Plain.Close(30 * result.Model.Predict(0, [1, 2, 3]), result.Model.Predict(0, [1, 2, 3], Math.Log(30)));
    }

    [Theory]
    [InlineData(Family.Gaussian, WeightKind.Relative)]
    [InlineData(Family.Binomial, WeightKind.Counts)]
    [InlineData(Family.Poisson, WeightKind.Counts)]
    public void WholeWeightsOnLabelsAndCountsStayCountsWithANote(Family family, WeightKind expected)
    {
        Draw draw = (Scenario.Of(family) with { Tasks = 20, Recording = Recording.Survey }).Draw(1);
        FitResult unsaid = MultiTaskTrainer.Fit(draw.Build(), new() { Family = family });
        FitResult said = MultiTaskTrainer.Fit(draw.Build(), new() { Family = family, WeightKind = expected });
        Assert.Equal(draw.Predictions(said.Model), draw.Predictions(unsaid.Model));
        Assert.Equal(expected == WeightKind.Counts,
            unsaid.Warnings.Any(warning => warning.StartsWith(CountsNote, StringComparison.Ordinal)));
        Assert.DoesNotContain(said.Warnings, warning => warning.StartsWith(CountsNote, StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(5, 4)]
    [InlineData(-1, 4)]
    [InlineData(0, -1)]
    [InlineData(double.NaN, 4)]
    [InlineData(1, double.PositiveInfinity)]
    public void ImpossibleTrialsAreRefusedByTaskAndRow(double successes, double trials)
    {
        var builder = new TaskSetBuilder(1);
        Assert.Contains("Task 'a', row 1", Refusal(() => builder.AddTrials("a", [1, 2], [1, successes], [2, trials])));
        builder.AddTrials("a", [1, 2], [1, 0], [2, 0]);
        Assert.Equal([2, 0], builder.Build().GetWeights(0).ToArray());
    }

    [Theory]
    [InlineData(0)]
    [InlineData(-2)]
    [InlineData(double.NaN)]
    [InlineData(double.PositiveInfinity)]
    public void ImpossibleExposuresAreRefusedByTaskAndRow(double exposure) =>
        Assert.Contains("Task 'a', row 1: the exposure",
            Refusal(() => new TaskSetBuilder(1).AddCounts("a", [1, 2], [1, 3], [2, exposure])));

    [Fact]
    public void WhatDoesNotSuitTheRowsOrTheFamilyIsRefused()
    {
        var builder = new TaskSetBuilder(1);
        Assert.Contains("trials has 1 values for 2 rows", Refusal(() => builder.AddTrials("a", [1, 2], [1, 1], [2])));
        Assert.Contains(
            "weights has 1 values for 2 rows", Refusal(() => builder.AddTrials("a", [1, 2], [1, 1], [2, 2], [1])));
        Assert.Contains("exposures has 1 values for 2 rows", Refusal(() => builder.AddCounts("a", [1, 2], [1, 1], [2])));
        builder.Add("a", [1, 2], [1, 0.4], [1, 3]);
        Assert.Contains(
            "Task 'a', row 1: the response is 0.4", Refusal(() => MultiTaskTrainer.Fit(builder.Build(), Binomial)));
        Assert.Contains(
            "needs the binomial family", Refusal(() => MultiTaskTrainer.Fit(Kinds.Single["successes"].Draw(1).Build())));
        Assert.ThrowsAny<ArgumentException>(() => new FitOptions { WeightKind = (WeightKind)7 });
    }

    private static string Refusal(Action action) => Assert.Throws<ArgumentException>(action).Message;

    /// <summary>Each task's successes as rows labelled 1, and then its failures as rows labelled 0.</summary>
    private static TaskSet AsPairs(Draw draw)
    {
        var builder = new TaskSetBuilder(draw.Scenario.Features);
        foreach ((int task, DrawnRow[] rows) in draw.Training.Index())
        {
            DrawnRow[] pairs =
            [
                .. rows.Select(row => row with { Response = 1, Weight = Math.Round(row.Response * row.Weight) }),
                .. rows.Select(row => row with { Response = 0, Weight = Math.Round((1 - row.Response) * row.Weight) }),
            ];
            builder.Add($"t{task}", draw.X(pairs), Draw.Y(pairs), draw.Weights(pairs));
        }

        return builder.Build();
    }
}
