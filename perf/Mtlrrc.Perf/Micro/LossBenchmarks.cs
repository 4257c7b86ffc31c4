using System.Numerics.Tensors;
using BenchmarkDotNet.Attributes;
using Mtlrrc.Kernels;

namespace Mtlrrc.Perf;

/// <summary>
/// A task's weighted loss with both derivatives, beside a scalar loop and plain TensorPrimitives, neither guarded
/// against overflow.
/// </summary>
public class LossBenchmarks
{
    private readonly Matrix _inputs = KernelInputs.Uniform(3, KernelInputs.Length, 0, 1);
    private readonly Matrix _outputs = new Arena().Zeros(2, KernelInputs.Length);
    private GlmLoss _loss = GlmLoss.Gaussian;

    [ParamsAllValues]
    public Family Family { get; set; }

    [GlobalSetup]
    public void Setup()
    {
        _loss = Likelihood.Of(Family).Loss;
        Vectors.Blend(4, _inputs[0], -4, _inputs[2], _inputs[0]);
        TensorPrimitives.Round<double>(_inputs[1], _inputs[1]);
        KernelInputs.RequireAgreement(_outputs, ScalarLoop, Tensors, Kernel);
    }

    [Benchmark(Baseline = true)]
    public double Kernel() => _loss.Evaluate(_inputs[0], _inputs[1], _inputs[2], _outputs[0], _outputs[1]);

    [Benchmark]
    public double ScalarLoop()
    {
        Span<double> eta = _inputs[0], y = _inputs[1], weights = _inputs[2], slope = _outputs[0], curvature = _outputs[1];
        Family family = Family;
        double sum = 0;
        for (int i = 0; i < eta.Length; i++)
        {
            double mean = family == Family.Gaussian ? eta[i] : Math.Exp(eta[i]), loss, variance;
            if (family == Family.Binomial)
            {
                loss = Math.Log(1 + mean) - (y[i] * eta[i]);
                mean = mean / (1 + mean);
                variance = mean * (1 - mean);
            }
            else
            {
                loss = family == Family.Gaussian ? 0.5 * (mean - y[i]) * (mean - y[i]) : mean - (y[i] * eta[i]);
                variance = family == Family.Gaussian ? 1 : mean;
            }

            sum += weights[i] * loss;
            slope[i] = weights[i] * (mean - y[i]);
            curvature[i] = weights[i] * variance;
        }

        return sum;
    }

    [Benchmark(Description = nameof(TensorPrimitives))]
    public double Tensors()
    {
        ReadOnlySpan<double> eta = _inputs[0], y = _inputs[1], weights = _inputs[2];
        Span<double> slope = _outputs[0], curvature = _outputs[1], scratch = stackalloc double[KernelInputs.Length];
        if (Family == Family.Gaussian)
        {
            TensorPrimitives.Subtract(eta, y, scratch);
            TensorPrimitives.Multiply(scratch, weights, slope);
            weights.CopyTo(curvature);
            return 0.5 * TensorPrimitives.Dot<double>(slope, scratch);
        }

        TensorPrimitives.Multiply(y, eta, scratch);
        double linear = TensorPrimitives.Dot(weights, scratch), cumulant;
        TensorPrimitives.Exp(eta, slope);
        if (Family == Family.Binomial)
        {
            TensorPrimitives.Add(slope, 1, scratch);
            TensorPrimitives.Divide(slope, scratch, slope);
            TensorPrimitives.Divide(slope, scratch, curvature);
            TensorPrimitives.Multiply(curvature, weights, curvature);
            TensorPrimitives.Log<double>(scratch, scratch);
            cumulant = TensorPrimitives.Dot(weights, scratch);
        }
        else
        {
            TensorPrimitives.Multiply(slope, weights, curvature);
            cumulant = TensorPrimitives.Sum<double>(curvature);
        }

        TensorPrimitives.Subtract(slope, y, slope);
        TensorPrimitives.Multiply(slope, weights, slope);
        return cumulant - linear;
    }
}
