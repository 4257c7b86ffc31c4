using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>The negative log-likelihood of one family under its canonical link.</summary>
internal abstract class GlmLoss
{
    public static GlmLoss Gaussian { get; } = new GlmLoss<GaussianLikelihood>();

    public static GlmLoss Binomial { get; } = new GlmLoss<BinomialLikelihood>();

    public static GlmLoss Poisson { get; } = new GlmLoss<PoissonLikelihood>();

    /// <summary>
    /// Returns Σ weight × loss(η, y), and writes each row's weighted first and second derivative in η.
    /// <paramref name="slope"/> may be <paramref name="eta"/>.
    /// </summary>
    public abstract double Evaluate(
        ReadOnlySpan<double> eta, ReadOnlySpan<double> y, ReadOnlySpan<double> weights, Span<double> slope, Span<double> curvature);
}

/// <summary>The one loop that every likelihood plugs into.</summary>
internal sealed unsafe class GlmLoss<TLikelihood> : GlmLoss where TLikelihood : struct, ILikelihood
{
    [MethodImpl(Simd.Hot)]
    public override double Evaluate(
        ReadOnlySpan<double> eta, ReadOnlySpan<double> y, ReadOnlySpan<double> weights, Span<double> slope, Span<double> curvature)
    {
        int length = eta.Length;
        Simd.Require(
            y.Length == length && weights.Length == length && slope.Length == length && curvature.Length == length);
        int body = length & ~7;
        fixed (double* e = eta, r = y, w = weights, s = slope, c = curvature)
        {
            return (body > 0 ? Simd.Run(body, new Rows(0, body, e, r, w, s, c)) : 0)
                + (body < length ? Simd.Run(length - body, new Rows(body, length, e, r, w, s, c)) : 0);
        }
    }

    private readonly struct Rows(int start, int end, double* eta, double* y, double* weights, double* slope, double* curvature)
        : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            T sum = default;
            for (nint i = start; i < end; i += T.Count)
            {
                T weight = T.Load(weights + i);
                sum = T.MultiplyAdd(weight, TLikelihood.Evaluate(T.Load(eta + i), T.Load(y + i), out T first, out T second), sum);
                T.Store(weight * first, slope + i);
                T.Store(weight * second, curvature + i);
            }

            return T.Sum(sum);
        }
    }
}
