using System.Numerics.Tensors;
using BenchmarkDotNet.Attributes;
using Mtlrrc.Kernels;

namespace Mtlrrc.Perf;

/// <summary>The loops that are kept although TensorPrimitives has them. One within 5% of its rival should go.</summary>
public class VectorBenchmarks
{
    private Matrix _inputs, _output;

    public enum Routine
    {
        Dot,
        SquaredDistance,
        Sum,
        Multiply,
    }

    [ParamsAllValues]
    public Routine Operation { get; set; }

    [Params(8, 24, 104)]
    public int Length { get; set; }

    [GlobalSetup]
    public void Setup()
    {
        _inputs = KernelInputs.Uniform(2, Length, -1, 1);
        _output = new Arena().Zeros(1, Length);
        KernelInputs.RequireAgreement(_output, Kernel, Tensors);
    }

    [Benchmark(Baseline = true)]
    public double Kernel()
    {
        ReadOnlySpan<double> left = _inputs[0], right = _inputs[1];
        switch (Operation)
        {
            case Routine.Dot:
                return Vectors.Dot(left, right);
            case Routine.SquaredDistance:
                return Vectors.SquaredDistance(left, right);
            case Routine.Sum:
                return Vectors.Sum(left);
            default:
                Vectors.Multiply(left, right, _output.Span);
                return 0;
        }
    }

    [Benchmark(Description = nameof(TensorPrimitives))]
    public double Tensors()
    {
        ReadOnlySpan<double> left = _inputs[0], right = _inputs[1];
        switch (Operation)
        {
            case Routine.Dot:
                return TensorPrimitives.Dot(left, right);
            case Routine.SquaredDistance:
                double distance = TensorPrimitives.Distance(left, right);
                return distance * distance;
            case Routine.Sum:
                return TensorPrimitives.Sum(left);
            default:
                TensorPrimitives.Multiply(left, right, _output.Span);
                return 0;
        }
    }
}
