using System.Numerics.Tensors;
using BenchmarkDotNet.Attributes;
using Mtlrrc.Kernels;

namespace Mtlrrc.Perf;

/// <summary>
/// The public threshold Θ of each penalty and the ball projection, beside a scalar loop and plain TensorPrimitives.
/// </summary>
public class RescalingBenchmarks
{
    private readonly Matrix _input = KernelInputs.Uniform(1, KernelInputs.Length, -1, 1);
    private readonly Matrix _output = new Arena().Zeros(1, KernelInputs.Length);
    private GroupPenalty? _function;
    private VectorPenalty _penalty;
    private double _tau;

    [Params("Lasso", "Scad", "Mcp", "Tukey", "HardRidge", "Projection")]
    public string Operation { get; set; } = "";

    [GlobalSetup]
    public void Setup()
    {
        // The length falls on each penalty's costliest branch.
        _tau = Vectors.Norm(_input.Span) / (Operation == "Tukey" ? 0.5 : 2.5);
        _penalty = Operation switch
        {
            "Scad" => VectorPenalty.Scad(_tau),
            "Mcp" => VectorPenalty.Mcp(_tau),
            "Tukey" => VectorPenalty.Tukey(_tau),
            "HardRidge" => VectorPenalty.HardRidge(_tau),
            _ => VectorPenalty.Lasso(_tau),
        };
        _function = Enum.TryParse(Operation, out PenaltyKind kind) ? OutlierPenalty.Of(kind, 1).Function : null;
        KernelInputs.RequireAgreement(_output, ScalarLoop, Tensors, Kernel);
    }

    [Benchmark(Baseline = true)]
    public double Kernel()
    {
        Span<double> z = _input.Span, result = _output.Span;
        if (_function is null)
        {
            Ball.Project(z, _tau, result);
        }
        else
        {
            _penalty.Threshold(z, result);
        }

        return _tau;
    }

    [Benchmark]
    public double ScalarLoop()
    {
        Span<double> z = _input.Span, result = _output.Span[..z.Length];
        double squares = 0;
        foreach (double value in z)
        {
            squares += value * value;
        }

        double scale = Scale(Math.Sqrt(squares));
        for (int i = 0; i < z.Length; i++)
        {
            result[i] = scale * z[i];
        }

        return _tau;
    }

    [Benchmark(Description = nameof(TensorPrimitives))]
    public double Tensors()
    {
        Span<double> z = _input.Span;
        TensorPrimitives.Multiply(z, Scale(TensorPrimitives.Norm<double>(z)), _output.Span);
        return _tau;
    }

    private double Scale(double length) =>
        _function is null ? length <= _tau ? 1 : _tau / length : 1 - _function.Weight(length, _tau, _penalty.Gamma);
}
