namespace Mtlrrc.Tests;

[Collection(nameof(WholeProcess))]
[Trait("Category", "Numerical")]
public sealed class RefitAllocationTests
{
    [Theory]
    [InlineData(Family.Gaussian, InterceptMode.Shared, 1, 40)]
    [InlineData(Family.Gaussian, InterceptMode.Free, 2, 40)]
    [InlineData(Family.Gaussian, InterceptMode.None, 2, 70)]
    [InlineData(Family.Binomial, InterceptMode.Free, 2, 40)]
    [InlineData(Family.Poisson, InterceptMode.Shared, 2, 70)]
    public void SolvingAndRefittingAllocateNothingOnAnyThread(Family family, InterceptMode intercept, int threads, int rows)
    {
        const int Tasks = 40;
        var data = new ClusteredTasks(family, 50);
        var options = new SolverOptions { Intercept = intercept, Threads = threads, Ridge = 1e-3 };
        (double[] X, double[] Y) fewer = data.Rows(1, 9), asMany = data.Rows(1, rows);
        using var cancellation = new CancellationTokenSource();
        long Allocated()
        {
            using MultiTaskSolver solver = data.Solver(Tasks, rows, options);
            WorkerPool pool = solver.Engine.Terms.Pool;
            Assert.Equal(threads, pool.Count);
            long[] before = Workers.Ask(pool, GC.GetAllocatedBytesForCurrentThread);
            long own = GC.GetAllocatedBytesForCurrentThread();

            solver.Solve(ClusteredTasks.Strengths);
            solver.ReplaceTask(1, fewer.X, fewer.Y, offsets: fewer.X.AsSpan(0, fewer.Y.Length));
            solver.Solve(new(1, 0.2, OutlierPenalty.Mcp(0.5)), TimeSpan.FromHours(1), cancellation.Token);
            solver.ReplaceTask(1, asMany.X, asMany.Y);
            solver.Solve(ClusteredTasks.Strengths);
            solver.GetCoefficients(1);

            own = GC.GetAllocatedBytesForCurrentThread() - own;
            return own + Workers.Ask(pool, GC.GetAllocatedBytesForCurrentThread).Zip(before, (after, earlier) => after - earlier).Skip(1).Sum();
        }

        // The first round pays for the process's static state. The second is a new solver's very first solve.
        Allocated();
        Assert.Equal(0, Allocated());
    }
}
