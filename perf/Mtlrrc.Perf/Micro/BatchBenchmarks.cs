using BenchmarkDotNet.Attributes;
using Mtlrrc.Kernels;

namespace Mtlrrc.Perf;

/// <summary>The public kernels on a batch, as the time for one row.</summary>
public class BatchBenchmarks
{
    private const int Rows = 256;

    private Matrix _rows, _result;
    private VectorPenalty _penalty;

    [Params(8, KernelInputs.Length)]
    public int Width { get; set; }

    [GlobalSetup]
    public void Setup()
    {
        _rows = KernelInputs.Uniform(Rows, Width, -1, 1);
        _result = new Arena().Zeros(Rows, Width);
        _penalty = VectorPenalty.Scad(Vectors.Norm(_rows[0]) / 2.5);
    }

    [Benchmark(OperationsPerInvoke = Rows)]
    public void Threshold() => _penalty.ThresholdRows(_rows.Span, Width, _result.Span);

    [Benchmark(OperationsPerInvoke = Rows)]
    public void Influence() => _penalty.InfluenceRows(_rows.Span, Width, _result.Span);

    [Benchmark(OperationsPerInvoke = Rows)]
    public void Loss() => _penalty.LossRows(_rows.Span, Width, _result.Span[..Rows]);

    [Benchmark(OperationsPerInvoke = Rows)]
    public int Projection() => Ball.ProjectRows(_rows.Span, Width, _penalty.Tau, _result.Span);
}
