using System.Runtime.CompilerServices;

namespace Mtlrrc.Tests;

[Collection(nameof(WholeProcess))]
public sealed class OwnershipTests
{
    // Only a test that is failing waits this long.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    private static readonly Regularization Strengths = ClusteredTasks.Strengths;

    [Fact]
    public void ADisposedSolverThrowsAndItsThreadEnds()
    {
        MultiTaskSolver solver = OnTwoThreads();
        solver.Solve(Strengths);
        Thread worker = WorkerOf(solver);
        solver.Dispose();
        solver.Dispose();
        Assert.All(Calls(solver), call => Assert.Throws<ObjectDisposedException>(call));
        Assert.True(worker.Join(Patience));
    }

    [Fact]
    public void ThereIsNothingToReadBeforeTheFirstSolve()
    {
        using MultiTaskSolver solver = new ClusteredTasks(Family.Gaussian, 2).Solver(4, 5);
        Assert.Contains("call Solve first", Assert.Throws<InvalidOperationException>(() => solver.GetIntercept(0)).Message);
        Assert.Throws<InvalidOperationException>(solver.ToModel);
    }

    [Fact]
    public async Task CallsDuringASolveThrowAndDisposingLetsItFinish()
    {
        using MultiTaskSolver solver = OnTwoThreads(new() { Tolerance = 1e-300, MaxIterations = int.MaxValue });
        Thread worker = WorkerOf(solver);
        using var cancellation = new CancellationTokenSource(Patience);
        Task<SolveResult> solving = Task.Factory.StartNew(
            () => solver.Solve(Strengths, cancellation.Token), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        Assert.True(SpinWait.SpinUntil(() => Record.Exception(() => solver.GetCluster(0))?.Message.Contains("in use") == true, Patience));

        Assert.All(Calls(solver), call => Assert.Contains("in use", Assert.Throws<InvalidOperationException>(call).Message));
        solver.Dispose();
        await cancellation.CancelAsync();
        Assert.Equal(SolveStatus.Cancelled, (await solving).Status);
        Assert.True(worker.Join(Patience));
    }

    [Fact]
    public void ThreadsThatRaceForOneSolverAreServedOrRefusedButNeverCorruptIt()
    {
        using MultiTaskSolver solver = new ClusteredTasks(Family.Gaussian, 5).Solver(10, 20);
        SolveResult cold = solver.Solve(Strengths);
        Parallel.For(0, 400, round =>
        {
            if (Record.Exception(() => Plain.Close(cold.Objective, solver.Solve(Strengths).Objective, 1e-3)) is { } refusal)
            {
                Assert.IsType<InvalidOperationException>(refusal);
            }
        });
        solver.Reset();
        Assert.Equal(cold, solver.Solve(Strengths));
    }

    [Fact]
    public void AForgottenSolverIsCollectedAndItsThreadEnds()
    {
        [MethodImpl(MethodImplOptions.NoInlining)]
        static (WeakReference, Thread) Forget()
        {
            MultiTaskSolver solver = OnTwoThreads();
            Thread worker = WorkerOf(solver);
            solver.Solve(Strengths);
            return (new(solver.Engine), worker);
        }

        (WeakReference engine, Thread worker) = Forget();
        Assert.True(worker.IsBackground);
        Assert.True(SpinWait.SpinUntil(() => CollectAndSee(() => !engine.IsAlive && !worker.IsAlive), Patience));
    }

    [Fact]
    public void ASpanOutlivesItsSolver()
    {
        [MethodImpl(MethodImplOptions.NoInlining)]
        static ReadOnlySpan<double> Escape(int seed)
        {
            using MultiTaskSolver solver = new ClusteredTasks(Family.Gaussian, 5, seed).Solver(10, 20);
            solver.Solve(Strengths);
            return solver.GetCoefficients(3);
        }

        ReadOnlySpan<double> span = Escape(1);
        double[] copy = [.. span];
        for (int seed = 2; seed < 5; seed++)
        {
            GC.Collect();
            GC.WaitForPendingFinalizers();
            Assert.NotEqual(copy, Escape(seed).ToArray());
        }

        Assert.Equal(copy, span.ToArray());
    }

    [Fact]
    public void AnExceptionOnAWorkerReachesTheCallerAndTheSolverGoesOn()
    {
        using MultiTaskSolver solver = OnTwoThreads();
        Thread worker = WorkerOf(solver);
        var failure = new ArithmeticException();
        Assert.Same(failure, Record.Exception(() => Workers.Ask(solver.Engine.Terms.Pool, () => Thread.CurrentThread == worker ? throw failure : 0)));
        Assert.Equal(SolveStatus.Converged, solver.Solve(Strengths).Status);
    }

    [Fact]
    public void AnIdleSolversThreadSleeps()
    {
        using MultiTaskSolver solver = OnTwoThreads();
        Thread worker = WorkerOf(solver);
        solver.Solve(Strengths);
        Assert.True(SpinWait.SpinUntil(() => worker.ThreadState.HasFlag(ThreadState.WaitSleepJoin), Patience));
    }

    private static MultiTaskSolver OnTwoThreads(SolverOptions? options = null) =>
        new ClusteredTasks(Family.Gaussian, 50).Solver(40, 40, (options ?? new()) with { Threads = 2 });

    private static Thread WorkerOf(MultiTaskSolver solver) => Workers.Ask(solver.Engine.Terms.Pool, () => Thread.CurrentThread)[1];

    private static bool CollectAndSee(Func<bool> condition)
    {
        GC.Collect();
        GC.WaitForPendingFinalizers();
        return condition();
    }

    private static Action[] Calls(MultiTaskSolver solver) =>
    [
        () => solver.Solve(Strengths), () => solver.ReplaceTask(0, new double[50], [1]), solver.Reset, () => solver.ToModel(),
        () => solver.GetCoefficients(0), () => solver.GetCentroid(0), () => solver.GetOutlierVector(0), () => solver.GetIntercept(0),
        () => solver.GetCluster(0), () => solver.IsOutlier(0), () => _ = solver.ClusterCount,
    ];
}
