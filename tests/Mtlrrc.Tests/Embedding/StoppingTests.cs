namespace Mtlrrc.Tests;

public sealed class StoppingTests
{
    private const int Tasks = 12;

    private static readonly Regularization Convex = new(0.5, 0.1, OutlierPenalty.Lasso(0.15));

    public static TheoryData<Family, SolverAlgorithm> Solvers => new()
    {
        { Family.Gaussian, SolverAlgorithm.Fast },
        { Family.Binomial, SolverAlgorithm.Fast },
        { Family.Gaussian, SolverAlgorithm.PaperAdmm },
    };

    [Theory]
    [MemberData(nameof(Solvers))]
    public void AStoppedSolveSaysWhyAndLeavesAUsableIterate(Family family, SolverAlgorithm algorithm)
    {
        using MultiTaskSolver solver = new ClusteredTasks(family, 5).Solver(Tasks, 30, new() { Algorithm = algorithm });
        foreach (SolveStatus reason in (SolveStatus[])[SolveStatus.TimeLimit, SolveStatus.Cancelled])
        {
            solver.Reset();
            SolveResult stopped = reason == SolveStatus.TimeLimit ? solver.Solve(Convex, TimeSpan.Zero) : solver.Solve(Convex, new CancellationToken(true));
            MultiTaskModel model = solver.ToModel();
            Assert.Equal((reason, reason, 1), (stopped.Status, model.Status, stopped.Iterations));

            // The two clusters have opposite signs, which even the first iterate shows.
            Assert.True(model.Predict(0, [1, 1, 1, 1, 1]) > model.Predict(1, [1, 1, 1, 1, 1]));
            SolveResult finished = solver.Solve(Convex, TimeSpan.MaxValue);
            Assert.Equal(SolveStatus.Converged, finished.Status);
            Assert.InRange(stopped.Objective, finished.Objective, 3 * finished.Objective);
        }
    }

    [Theory]
    [InlineData(PenaltyKind.Lasso)]
    [InlineData(PenaltyKind.Scad)]
    public void SlicesOfOneIterationAddUpToTheWholeSolve(PenaltyKind penalty)
    {
        var data = new ClusteredTasks(Family.Gaussian, 6);
        TaskSet tasks = data.Build([.. Enumerable.Range(0, Tasks).Select(task => data.Rows(data.Coefficients(task, task == 5), 30))]);
        var strengths = new Regularization(0.5, 0.3, OutlierPenalty.Of(penalty, 0.15));
        using MultiTaskSolver sliced = new(tasks, ClusteredTasks.Graph(Tasks)), whole = new(tasks, ClusteredTasks.Graph(Tasks));
        SolveResult expected = whole.Solve(strengths), slice = default;
        for (int slices = 0; slices < 1000 && slice.Status != SolveStatus.Converged; slices++)
        {
            slice = sliced.Solve(strengths, TimeSpan.Zero);
        }

        Assert.Equal(SolveStatus.Converged, slice.Status);
        Plain.Close(expected.Objective, slice.Objective, 1e-3);
    }

    // A cold fit lets its outliers go part-way through, which must not spoil what a stop there returns.
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void NoStopReturnsFarWorseThanAnEarlierOne(int seed)
    {
        TaskSet tasks = Simulation.Generate(new() { FeatureCount = 20, TrainingRows = 30, Seed = seed }).Training;
        var graph = TaskGraph.FromNearestNeighbors(SingleTaskFit.Fit(tasks, new() { Lambda = 0.5 }).Coefficients, tasks.FeatureCount);
        using var solver = new MultiTaskSolver(tasks, graph, new() { MaxIterations = 1 });
        SolveResult slice = default;
        double best = double.PositiveInfinity;
        for (int slices = 0; slices < 1000 && slice.Status != SolveStatus.Converged; slices++)
        {
            slice = solver.Solve(new(0.4, 1, OutlierPenalty.Scad(1.5)));
            Assert.InRange(slice.Objective, 0, 1.5 * best);
            best = Math.Min(best, slice.Objective);
        }

        Assert.Equal(SolveStatus.Converged, slice.Status);
    }

    [Fact]
    public void ALimitOrATokenStopsASolveThatWouldNotEnd()
    {
        using MultiTaskSolver solver = new ClusteredTasks(Family.Gaussian, 5).Solver(Tasks, 30, new() { Tolerance = 1e-300, MaxIterations = int.MaxValue });
        Assert.Equal(SolveStatus.TimeLimit, solver.Solve(Convex, TimeSpan.FromMilliseconds(10)).Status);
        using var cancellation = new CancellationTokenSource(TimeSpan.FromMilliseconds(10));
        Assert.Equal(SolveStatus.Cancelled, solver.Solve(Convex, cancellation.Token).Status);
        Assert.Throws<ArgumentOutOfRangeException>(() => solver.Solve(Convex, TimeSpan.FromSeconds(-1)));
    }
}
