namespace Mtlrrc.Tests;

public sealed class TrainerTests
{
    private static readonly GroupedRows Data = new();

    [Theory]
    [InlineData(Family.Gaussian, InterceptMode.None, SolverAlgorithm.Fast)]
    [InlineData(Family.Gaussian, InterceptMode.Shared, SolverAlgorithm.PaperAdmm)]
    [InlineData(Family.Binomial, InterceptMode.Shared, SolverAlgorithm.Fast)]
    [InlineData(Family.Poisson, InterceptMode.Free, SolverAlgorithm.Fast)]
    public void GivenStrengthsSolveExactlyThatProblem(Family family, InterceptMode intercept, SolverAlgorithm algorithm)
    {
        TaskSet tasks = (Data with { Family = family, RowCount = task => 20 + (3 * task) }).Build();
        FitResult result = MultiTaskTrainer.Fit(
            tasks, new() { Family = family, Intercept = intercept, Algorithm = algorithm, Standardize = false, Lambda1 = 0.5, Lambda2 = 0.1, Lambda3 = 0.4, Gamma = 3 });
        using var solver = new MultiTaskSolver(tasks, result.Graph, new() { Family = family, Intercept = intercept, Algorithm = algorithm });

        Assert.Equal(solver.Solve(new(0.5, 0.1, OutlierPenalty.Scad(0.4, 3))).Objective, result.Solve.Objective, 1e-9);
        Assert.Equal((0, TaskWeighting.Equal, 0, null), (result.Ridge, result.Weighting, result.Candidates.Count, result.HeldOut));
        Assert.Equal(0.8, result.OutlierThreshold, 1e-12);
        Assert.Equal(result.Solve.Iterations, result.Convergence.Count);
    }

    [Fact]
    public void TheGraphOfGivenStrengthsJoinsTasksOfOneCluster()
    {
        FitResult result = MultiTaskTrainer.Fit((Data with { Features = 8, RowCount = _ => 60 }).Build(), new() { Lambda1 = 1, Lambda2 = 1, Penalty = PenaltyKind.None, Neighbors = 3 });

        Assert.All(result.Graph.Edges.ToArray(), edge => Assert.Equal(edge.From % 2, edge.To % 2));
        Assert.Equal(24 * 3 / 2.0, result.Graph.Edges.ToArray().Sum(edge => edge.Weight));
    }

    [Fact]
    public void AGridTriesEveryCombinationAndFitsTheBestOnTheTrainingRowsAlone()
    {
        (TaskSet tasks, TaskSet validation) = (Data.Build(), Data.Build(draw: 1));
        FitResult result = MultiTaskTrainer.Fit(tasks, new() { Validation = validation, Grid = new() { Lambda1 = [0.1, 1], Lambda2 = [0.01, 1], Lambda3 = [3], Gamma = [3, 9] } });
        MultiTaskModel ByHand(TuningCandidate c) => MultiTaskTrainer.Fit(tasks, new() { Lambda1 = c.Lambda1, Lambda2 = c.Lambda2, Lambda3 = c.Lambda3, Gamma = c.Gamma }).Model;

        Assert.Equal(8, result.Candidates.Select(c => (c.Lambda1, c.Lambda2, c.Gamma)).Distinct().Count());
        Assert.All(result.Candidates, c => Assert.Equal(ByHand(c).Evaluate(validation).Deviance, c.Score, 0.01));
        TuningCandidate chosen = Assert.Single(result.Candidates, c => c.IsChosen);
        Assert.Equal(result.Candidates.Min(c => c.Score), chosen.Score, 1e-6);
        Assert.Equal(GroupedRows.Predictions(ByHand(chosen), tasks), GroupedRows.Predictions(result.Model, tasks));
    }

    [Fact]
    public void YourOwnFoldIsScoredOnAFitWithoutIt()
    {
        RowsOfTask[] rows = Data.Rows();
        var options = new FitOptions { Lambda1 = 1, Lambda2 = 0.05, Penalty = PenaltyKind.None, Standardize = false };
        TaskSet Part(Range range) => GroupedRows.Build(rows.Select(task => task with { X = task.X[range], Y = task.Y[range] }));
        FitResult result = MultiTaskTrainer.Fit(Data.Build(), options with { Folds = [.. rows.Select(task => task.Y.Select((_, row) => row < 15 ? -1 : 7).ToArray())] });

        Assert.Equal(MultiTaskTrainer.Fit(Part(..15), options).Model.Evaluate(Part(15..)).Deviance, result.HeldOut!.Value.Chosen, 0.005);
    }

    [Fact]
    public void DrawnFoldsAreBalancedWithinEachTaskAndClass()
    {
        RowsOfTask[] rows = (Data with { Family = Family.Binomial }).Rows();
        int[][] folds = FoldPlan.Draw(GroupedRows.Build(rows), Likelihood.Of(Family.Binomial), 5, seed: 3).Rows;

        Assert.All(
            from task in rows.Index() from label in (int[])[0, 1] select Enumerable.Range(0, 5).Select(fold => task.Item.Y.Where((y, row) => y == label && folds[task.Index][row] == fold).Count()),
            counts => Assert.InRange(counts.Max() - counts.Min(), 0, 1));
        Assert.NotEqual(folds, FoldPlan.Draw(GroupedRows.Build(rows), Likelihood.Of(Family.Binomial), 5, seed: 4).Rows);
    }

    [Theory]
    [InlineData(2.0, null, null)]
    [InlineData(null, 0.05, null)]
    [InlineData(null, null, 5.0)]
    [InlineData(2.0, 0.05, null)]
    [InlineData(0.0, null, null)]
    [InlineData(null, 0.0, null)]
    [InlineData(null, null, 0.0)]
    public void AnyStrengthCanBeFixed(double? lambda1, double? lambda2, double? lambda3)
    {
        FitResult result = MultiTaskTrainer.Fit(Data.Build(), new() { Lambda1 = lambda1, Lambda2 = lambda2, Lambda3 = lambda3 });
        Regularization used = result.Model.Regularization;

        Assert.Equal((lambda1 ?? used.Lambda1, lambda2 ?? used.Lambda2, lambda3 ?? used.Penalty.Lambda3), (used.Lambda1, used.Lambda2, used.Penalty.Lambda3));
        Assert.Equal(SolveStatus.Converged, result.Solve.Status);
        Assert.Equal(used.Lambda1, Assert.Single(result.Candidates, c => c.IsChosen).Lambda1);
    }

    [Theory]
    [InlineData(PenaltyKind.None, 1)]
    [InlineData(PenaltyKind.Lasso, 1)]
    [InlineData(PenaltyKind.Scad, 3)]
    [InlineData(PenaltyKind.Mcp, 3)]
    [InlineData(PenaltyKind.Tukey, 1)]
    [InlineData(PenaltyKind.HardRidge, 3)]
    public void EveryPenaltyFlagsAPlantedOutlierAndTunesItsGammaPastAGivenThreshold(PenaltyKind penalty, int gammas)
    {
        FitResult result = MultiTaskTrainer.Fit(WithOutlier(), new() { Penalty = penalty, TuneGamma = true });

        Assert.Equal(penalty == PenaltyKind.None ? [] : [9], Flagged(result.Model));
        Assert.Equal(gammas > 1, result.Warnings.Any(warning => warning.StartsWith("γ was not tuned", StringComparison.Ordinal)));
        FitResult given = MultiTaskTrainer.Fit(WithOutlier(), new() { Penalty = penalty, TuneGamma = true, Lambda3 = 2 });
        Assert.Equal(gammas, given.Candidates.Select(c => c.Gamma).Distinct().Count());
        Assert.Equal(SolveStatus.Converged, result.Solve.Status);
    }

    [Fact]
    public void OnYourOwnGraphAnOutlierIsOneAmongItsNeighbors()
    {
        // Task 0 belongs with the even tasks, but is joined to odd ones.
        TaskEdge[] edges = [.. from a in Enumerable.Range(0, 24) from b in Enumerable.Range(0, a) where a % 2 == Math.Max(b, 1) % 2 select new TaskEdge(a, b, 1)];
        FitResult result = MultiTaskTrainer.Fit((Data with { Features = 6, RowCount = _ => 40 }).Build(), new() { Graph = TaskGraph.FromEdges(24, edges) });

        Assert.Equal(TaskStructure.Given, result.Structure);
        Assert.Equal([0], Flagged(result.Model));
    }

    [Theory]
    [InlineData(Family.Gaussian)]
    [InlineData(Family.Binomial)]
    public void TheThreadsChangeNoBit(Family family)
    {
        TaskSet tasks = new GroupedRows(family, Tasks: 200, Features: 13) { RowCount = _ => 16 }.Build();
        FitResult one = MultiTaskTrainer.Fit(tasks, new() { Family = family, Threads = 1, FoldCount = 2 }), many = MultiTaskTrainer.Fit(tasks, new() { Family = family, Threads = 3, FoldCount = 2 });

        Assert.Equal(one.Candidates, many.Candidates);
        Assert.Equal(GroupedRows.Predictions(one.Model, tasks), GroupedRows.Predictions(many.Model, tasks));
    }

    [Fact]
    public void ProgressRisesToOneAndCancellingStopsTheFit()
    {
        List<FitProgress> seen = [];
        MultiTaskTrainer.Fit(Data.Build(), progress: new Listener(seen.Add));
        Assert.Equal(seen.Select(step => step.Fraction).Order(), seen.Select(step => step.Fraction));
        Assert.Equal((0, 1), (seen[0].Fraction, seen[^1].Fraction));

        using var source = new CancellationTokenSource();
        var canceller = new Listener(step => (step.Fraction > 0.3 ? source : null)?.Cancel());
        Assert.Throws<OperationCanceledException>(() => MultiTaskTrainer.Fit(Data.Build(), null, canceller, source.Token));
    }

    [Fact]
    public void TheIterationLimitIsNeverSilent()
    {
        FitResult result = MultiTaskTrainer.Fit(Data.Build(), new() { Lambda1 = 1, Lambda2 = 0.1, Lambda3 = 1, MaxIterations = 2 });

        Assert.Equal(SolveStatus.IterationLimit, result.Model.Status);
        Assert.Contains("without converging", Assert.Single(result.Warnings), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(double.NaN)]
    [InlineData(double.PositiveInfinity)]
    [InlineData(double.NegativeInfinity)]
    public void AFailedCandidateNeverWins(double loss)
    {
        Trial failed = new(new() { Lambda1 = 1 }), sound = new(new() { Lambda1 = 2 });
        failed.Record([0, 0], 2);
        failed.Record([0, loss], 2);
        sound.Record([5, 6], 2);
        sound.Record([7, 8], 2);

        Assert.Same(sound, Race.Leader([failed, sound]));
        Assert.True(Race.Beats(sound, failed, errors: 1));
        Assert.False(Race.Beats(failed, sound, errors: 0));
        Assert.Equal([double.PositiveInfinity, 6.5], Race.Describe([failed, sound], sound).Select(c => c.Score));
        Assert.Throws<InvalidOperationException>(() => Race.OrThrow(Race.Leader([failed])));
    }

    [Theory]
    [InlineData(null)]
    [InlineData(0.05)]
    public void TheSolverOfAResultResumesItsProblemAndSpotsANewOutlier(double? lambda2)
    {
        TaskSet tasks = WithOutlier();
        FitResult result = MultiTaskTrainer.Fit(tasks, new() { Lambda2 = lambda2 });
        using MultiTaskSolver solver = result.CreateSolver(tasks);
        SolveResult resumed = solver.Solve(result.Model.Regularization);

        Assert.Equal(result.Solve.Objective, resumed.Objective, 1e-5 * result.Solve.Objective);
        Assert.InRange(resumed.Iterations, 1, 5);
        Assert.Equal([9], Flagged(solver.ToModel()));

        solver.ReplaceTask(2, tasks.GetFeatures(9), tasks.GetResponses(9));
        solver.Solve(result.Model.Regularization);
        Assert.True(solver.IsOutlier(2) || solver.GetCluster(2) != solver.GetCluster(4));
    }

    [Fact]
    public void InputThatDoesNotSuitIsRefusedByName()
    {
        TaskSet tasks = Data.Build();
        string Refusal(FitOptions options) => Assert.ThrowsAny<ArgumentException>(() => MultiTaskTrainer.Fit(tasks, options)).Message;

        Assert.Contains("Task 't0', row 0", Refusal(new() { Family = Family.Binomial }), StringComparison.Ordinal);
        Assert.Contains("graph is for 3 tasks", Refusal(new() { Graph = TaskGraph.FromEdges(3, []) }), StringComparison.Ordinal);
        Assert.Contains("gamma is 1.5", Refusal(new() { Gamma = 1.5 }), StringComparison.Ordinal);
        Assert.Contains("gamma is 2", Refusal(new() { Grid = new() { Gamma = [3, 2] } }), StringComparison.Ordinal);
        Assert.Contains("'t24'", Refusal(new() { Validation = (Data with { Tasks = 25 }).Build() }), StringComparison.Ordinal);
        Assert.Contains("4 features", Refusal(new() { Validation = (Data with { Features = 4 }).Build() }), StringComparison.Ordinal);
        Assert.Contains("'t0' has 20 rows", Refusal(new() { Folds = [.. Enumerable.Repeat(new int[3], 24)] }), StringComparison.Ordinal);
        Assert.Contains("holds out no row", Refusal(new() { Folds = [.. Enumerable.Repeat(new int[20], 24)] }), StringComparison.Ordinal);
        Assert.Contains("Lambda2", Assert.ThrowsAny<ArgumentException>(() => new FitOptions { Lambda2 = double.NaN }).Message, StringComparison.Ordinal);
    }

    private static int[] Flagged(MultiTaskModel model) => [.. Enumerable.Range(0, model.TaskCount).Where(model.IsOutlier)];

    private static TaskSet WithOutlier() =>
        GroupedRows.Build(Data.Rows().Select((task, m) => m == 9 ? task with { Y = [.. task.Y.Select((y, row) => y + (4 * task.X[row].Sum()))] } : task));

    private sealed class Listener(Action<FitProgress> action) : IProgress<FitProgress>
    {
        public void Report(FitProgress value) => action(value);
    }
}
