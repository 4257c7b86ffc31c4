namespace Mtlrrc.Tests;

[Trait("Category", "Numerical")]
public sealed class RefitTests
{
    private const int Tasks = 10;

    private static readonly Regularization Convex = new(0.5, 0.1, OutlierPenalty.Lasso(0.15));

    [Theory]
    [InlineData(Family.Gaussian, InterceptMode.Shared)]
    [InlineData(Family.Gaussian, InterceptMode.Free)]
    [InlineData(Family.Binomial, InterceptMode.Free)]
    [InlineData(Family.Poisson, InterceptMode.None)]
    public void AWarmRefitReachesTheOptimumOfAFreshSolver(Family family, InterceptMode intercept)
    {
        var data = new ClusteredTasks(family, 36);
        var options = new SolverOptions { Family = family, Intercept = intercept, Ridge = 0.01, Tolerance = 1e-8 };
        (double[] X, double[] Y)[] rows = [.. Enumerable.Range(0, Tasks).Select(task => data.Rows(task, 20))];
        using var solver = new MultiTaskSolver(data.Build(rows), ClusteredTasks.Graph(Tasks), options);
        solver.Solve(ClusteredTasks.Strengths);

        // Fewer rows, then more rows than features, then fewer again in the middle of a solve.
        foreach ((int count, bool interrupted) in ((int, bool)[])[(12, false), (90, false), (15, true)])
        {
            if (interrupted)
            {
                solver.Reset();
                Assert.Equal(SolveStatus.TimeLimit, solver.Solve(Convex, TimeSpan.Zero).Status);
            }

            rows[3] = data.Rows(3, count);
            solver.ReplaceTask(3, rows[3].X, rows[3].Y);
            using var fresh = new MultiTaskSolver(data.Build(rows), ClusteredTasks.Graph(Tasks), options);
            SolveResult warm = solver.Solve(Convex), cold = fresh.Solve(Convex);
            Assert.Equal((SolveStatus.Converged, SolveStatus.Converged), (warm.Status, cold.Status));
            Plain.Close(cold.Objective, warm.Objective, 1e-7);
            Plain.Close(j => fresh.GetCoefficients(3)[j], solver.GetCoefficients(3), 1e-5);
        }
    }

    [Theory]
    [InlineData(Family.Gaussian)]
    [InlineData(Family.Binomial)]
    public void RefusedRowsChangeNothing(Family family)
    {
        using MultiTaskSolver solver = new ClusteredTasks(family, 2).Solver(Tasks, 20), untouched = new ClusteredTasks(family, 2).Solver(Tasks, 20);
        Assert.Equal(untouched.Solve(Convex), solver.Solve(Convex));
        Assert.Contains("'task-1', row 1", Assert.Throws<ArgumentException>(() => solver.ReplaceTask(1, [1, 2, 3, double.NaN], [0, 1])).Message);
        Assert.Throws<ArgumentException>(() => solver.ReplaceTask(1, [1, 2, 3], [0, 1]));
        Assert.Throws<ArgumentException>(() => solver.ReplaceTask(1, [1, 2], [1], [-1]));
        Assert.Throws<ArgumentException>(() => solver.ReplaceTask(1, [], []));
        Assert.Throws<ArgumentOutOfRangeException>(() => solver.ReplaceTask(Tasks, [1, 2], [1]));
        Assert.Equal(untouched.Solve(ClusteredTasks.Strengths), solver.Solve(ClusteredTasks.Strengths));
    }

    [Theory]
    [InlineData(Family.Gaussian)]
    [InlineData(Family.Poisson)]
    public void ResetRepeatsTheColdSolveBitForBit(Family family)
    {
        using MultiTaskSolver solver = new ClusteredTasks(family, 5).Solver(Tasks, 20);
        SolveResult first = solver.Solve(ClusteredTasks.Strengths);
        solver.Solve(Convex);
        solver.Reset();
        Assert.Equal(first, solver.Solve(ClusteredTasks.Strengths));
    }

    [Fact]
    public void AModelIsUntouchedByLaterWorkOnItsSolver()
    {
        var data = new ClusteredTasks(Family.Gaussian, 5);
        using MultiTaskSolver solver = data.Solver(Tasks, 20);
        solver.Solve(Convex);
        MultiTaskModel model = solver.ToModel();
        byte[] before = model.ToBytes();
        (double[] x, double[] y) = data.Rows(1, 7);
        solver.ReplaceTask(0, x, y);
        solver.Solve(ClusteredTasks.Strengths);
        Assert.Equal(before, model.ToBytes());
        Assert.NotEqual(model.GetIntercept(0), solver.GetIntercept(0));
    }
}
