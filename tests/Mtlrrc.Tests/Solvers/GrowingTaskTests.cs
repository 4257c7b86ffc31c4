namespace Mtlrrc.Tests;

public sealed class GrowingTaskTests
{
    // With columns of wildly different scale, a Gaussian task keeps its rows like the other families.
    [Theory]
    [InlineData(Family.Gaussian, 150, 1)]
    [InlineData(Family.Gaussian, 5, 1e6)]
    [InlineData(Family.Binomial, 5, 1)]
    [InlineData(Family.Poisson, 60, 1)]
    public void ATaskThatGrowsRowByRowIsSeldomAllocatedAgain(Family family, int features, double firstScale)
    {
        const int MostRows = 300;
        var problem = RandomProblem.Draw(1, PenaltyKind.Lasso, family, tasks: 3, features);
        problem = problem with { Options = problem.Options with { Weighting = TaskWeighting.Equal, Ridge = 0.01 } };
        RandomTask all = RandomProblem.DrawTask(new SeededRandom(2), family, new double[features], MostRows);
        double[] x = [.. all.X.Select((value, at) => at % features == 0 ? firstScale * value : value)];
        using MultiTaskSolver solver = problem.CreateSolver(1e-7);
        int allocations = 0;
        for (int rows = 2; rows <= MostRows; rows++)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            solver.ReplaceTask(0, x.AsSpan(0, rows * features), all.Y.AsSpan(0, rows));
            allocations += GC.GetAllocatedBytesForCurrentThread() > before ? 1 : 0;
        }

        Assert.InRange(allocations, 1, Math.Log(MostRows, 1.5));
        problem.Rows[0] = new(x, all.Y, [], []);
        using MultiTaskSolver fresh = problem.CreateSolver(1e-7);
        Plain.Close(fresh.Solve(problem.Regularization).Objective, solver.Solve(problem.Regularization).Objective, 1e-7);
    }
}
