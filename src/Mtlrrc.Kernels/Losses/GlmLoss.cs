using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>The negative log-likelihood of one family.</summary>
internal abstract class GlmLoss
{
    public static GlmLoss Gaussian { get; } = new GlmLoss<GaussianLikelihood>(default);

    public static GlmLoss Binomial { get; } = new GlmLoss<BinomialLikelihood>(default);

    public static GlmLoss Poisson { get; } = new GlmLoss<PoissonLikelihood>(default);

    public static GlmLoss Gamma { get; } = new GlmLoss<GammaLikelihood>(default);

    public static GlmLoss NegativeBinomial(double shape) => new GlmLoss<NegativeBinomialLikelihood>(new(shape));

    public static GlmLoss Tweedie(double power) => new GlmLoss<TweedieLikelihood>(new(power));

    /// <summary>
    /// Returns Σ weight × loss(η, y), and writes each row's weighted first and second derivative in η.
    /// <paramref name="slope"/> may be <paramref name="eta"/>. Unless it is empty, <paramref name="losses"/> gets each
    /// row's weighted loss.
    /// </summary>
    public abstract double Evaluate(
        ReadOnlySpan<double> eta,
        ReadOnlySpan<double> y,
        ReadOnlySpan<double> weights,
        Span<double> slope,
        Span<double> curvature,
        Span<double> losses = default);
}

/// <summary>The one loop that every likelihood plugs into.</summary>
internal sealed unsafe class GlmLoss<TLikelihood>(TLikelihood likelihood) : GlmLoss
    where TLikelihood : struct, ILikelihood
{
    [MethodImpl(Simd.Hot)]
    public override double Evaluate(
        ReadOnlySpan<double> eta,
        ReadOnlySpan<double> y,
        ReadOnlySpan<double> weights,
        Span<double> slope,
        Span<double> curvature,
        Span<double> losses = default)
    {
        int length = eta.Length;
        Simd.Require(
            y.Length == length && weights.Length == length && slope.Length == length && curvature.Length == length);
        Simd.Require(losses.IsEmpty || losses.Length == length);
        int body = length & ~7;
        fixed (double* e = eta, r = y, w = weights, s = slope, c = curvature, l = losses)
        {
            return (body > 0 ? Simd.Run(body, new Rows(likelihood, 0, body, e, r, w, s, c, l)) : 0)
                + (body < length ? Simd.Run(length - body, new Rows(likelihood, body, length, e, r, w, s, c, l)) : 0);
        }
    }

    private readonly struct Rows(
        TLikelihood likelihood,
        int start,
        int end,
        double* eta,
        double* y,
        double* weights,
        double* slope,
        double* curvature,
        double* losses) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<T>() where T : struct, IRegister<T>
        {
            TLikelihood local = likelihood;
            T sum = default;
            for (nint i = start; i < end; i += T.Count)
            {
                T weight = T.Load(weights + i);
                T loss = local.Evaluate(T.Load(eta + i), T.Load(y + i), out T first, out T second);
                sum = T.MultiplyAdd(weight, loss, sum);
                T.Store(weight * first, slope + i);
                T.Store(weight * second, curvature + i);
                if (losses != null)
                {
                    T.Store(weight * loss, losses + i);
                }
            }

            return T.Sum(sum);
        }
    }
}
