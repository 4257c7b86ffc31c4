using BenchmarkDotNet.Attributes;

namespace Mtlrrc.Perf;

/// <summary>A refit and a new task beside a cold fit, and the fast solver beside the paper's. A fit that does not converge fails its benchmark.</summary>
public class FitBenchmarks
{
    private readonly Lazy<FitWorkload> _workload = new();

    [GlobalCleanup]
    public void Cleanup() => _workload.Value.Dispose();

    [Benchmark(Baseline = true)]
    public void ColdFit() => Require(_workload.Value.Cold(SolverAlgorithm.Fast).Status);

    [Benchmark]
    public void Refit() => Require(_workload.Value.Refit().Status);

    [Benchmark]
    public void NewTask() => Require(_workload.Value.NewTask().Status);

    [Benchmark]
    public void ColdFitByPaperAdmm() => Require(_workload.Value.Cold(SolverAlgorithm.PaperAdmm).Status);

    private static void Require(SolveStatus status)
    {
        if (status != SolveStatus.Converged)
        {
            throw new InvalidOperationException($"The fit ended with {status}.");
        }
    }
}
