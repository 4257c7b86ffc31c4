using BenchmarkDotNet.Attributes;
using Mtlrrc.Kernels;

namespace Mtlrrc.Perf;

/// <summary>A step of every task, and a whole iteration, beside the time to read the designs once. The paper's size, one thread.</summary>
public class StepBenchmarks : IDisposable
{
    private readonly MultiTaskSolver _solver;
    private readonly Matrix _designs, _result;
    private int _iterations;

    public StepBenchmarks()
    {
        var workload = Workload.Simulated();
        _solver = new(workload.Training, workload.RidgeGraph(), workload.Options with { Threads = 1, MaxIterations = 1 });
        _solver.Solve(new Regularization(0.4, 1, OutlierPenalty.None));
        (_designs, _result) = (new Arena().Zeros(1, workload.Training.Count * workload.Training.GetFeatures(0).Length), new Arena().Zeros(1, _solver.Engine.Terms.Stride));
        _designs.Span.Fill(1);
    }

    [Benchmark(Baseline = true)]
    public double ReadDesignsOnce() => Vectors.Sum(_designs.Span);

    [Benchmark]
    public double TaskSteps()
    {
        (Engine engine, double sum, double weight) = (_solver.Engine, 0, 1);
        for (int task = 0; task < engine.Terms.Count; task++)
        {
            sum += engine.Terms[task].Step(engine.State.LinkOf(task), engine.Solution.Centroids[task], 0.1, ref weight, _result[0]).Distance;
        }

        return sum;
    }

    // It starts again as often as a fit would end, so refreshing the step weights is counted at its usual rate.
    [Benchmark]
    public double WholeIteration()
    {
        Method method = _solver.Engine.Method;
        if (_iterations++ % 40 == 0)
        {
            method.Reset();
            method.Begin();
        }

        return method.Iterate();
    }

    public void Dispose()
    {
        _solver.Dispose();
        GC.SuppressFinalize(this);
    }
}
