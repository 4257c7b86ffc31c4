using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>One row's loss at the linear predictor η, with its two derivatives.</summary>
internal interface ILikelihood
{
    T Evaluate<T>(T eta, T y, out T slope, out T curvature) where T : struct, IRegister<T>;
}

/// <summary>½(y − η)².</summary>
internal readonly struct GaussianLikelihood : ILikelihood
{
    [MethodImpl(Simd.Inline)]
    public T Evaluate<T>(T eta, T y, out T slope, out T curvature) where T : struct, IRegister<T>
    {
        slope = eta - y;
        curvature = T.All(1);
        return T.All(0.5) * slope * slope;
    }
}

/// <summary>
/// log(1 + e^η) − yη, through e^−|η| so that nothing overflows and a confident row keeps its tiny slope.
/// </summary>
internal readonly struct BinomialLikelihood : ILikelihood
{
    [MethodImpl(Simd.Inline)]
    public T Evaluate<T>(T eta, T y, out T slope, out T curvature) where T : struct, IRegister<T>
    {
        T one = T.All(1), size = T.Abs(eta), limit = T.All(300);
        T odds = T.Exp(default(T) - T.IfLess(limit, size, limit, size));
        T likely = one / (one + odds), unlikely = odds * likely;
        slope = T.IfLess(eta, default, unlikely - y, one - y - unlikely);
        curvature = likely * unlikely;
        return LogOnePlus(odds) + (size * T.IfLess(eta, default, y, one - y));
    }

    // For x in [0, 1]: log(1 + x) = 2 (z + z³/3 + z⁵/5 + …) with z = x/(2 + x) ≤ ⅓, so sixteen terms reach rounding.
    // That is quicker than a general logarithm, and loses nothing when x is tiny.
    [MethodImpl(Simd.Inline)]
    public static T LogOnePlus<T>(T x) where T : struct, IRegister<T>
    {
        T z = x / (T.All(2) + x);

        // Powers of a far smaller z would count for nothing, and be slow denormals.
        T bounded = T.IfLess(z, T.All(1e-10), default, z);
        T z2 = bounded * bounded, z4 = z2 * z2, z8 = z4 * z4;
        T low = T.MultiplyAdd(z8, FourTerms(9, z2, z4), FourTerms(1, z2, z4));
        T high = T.MultiplyAdd(z8, FourTerms(25, z2, z4), FourTerms(17, z2, z4));
        return z * T.MultiplyAdd(z8 * z8, high, low);
    }

    // 2/k + 2z²/(k + 2) + 2z⁴/(k + 4) + 2z⁶/(k + 6).
    [MethodImpl(Simd.Inline)]
    private static T FourTerms<T>(double k, T z2, T z4) where T : struct, IRegister<T> =>
        T.MultiplyAdd(
            z4,
            T.MultiplyAdd(z2, T.All(2 / (k + 6)), T.All(2 / (k + 4))),
            T.MultiplyAdd(z2, T.All(2 / (k + 2)), T.All(2 / k)));
}

/// <summary>e^η − yη.</summary>
internal readonly struct PoissonLikelihood : ILikelihood
{
    [MethodImpl(Simd.Inline)]
    public T Evaluate<T>(T eta, T y, out T slope, out T curvature) where T : struct, IRegister<T>
    {
        T mean = BoundedExp(eta, out curvature);
        slope = curvature - y;
        return mean - (y * eta);
    }

    /// <summary>
    /// eˣ and its slope. Past 300 it goes on as its tangent, so a wild trial step is rejected and never overflows.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public static T BoundedExp<T>(T x, out T slope) where T : struct, IRegister<T>
    {
        T capped = T.IfLess(T.All(300), x, T.All(300), x);
        slope = T.Exp(T.IfLess(capped, T.All(-300), T.All(-300), capped));
        return slope * (T.All(1) + (x - capped));
    }
}

/// <summary>(y + θ) log(1 + eˢ) − ys with s = η − log θ: the binomial loss of y successes and θ failures.</summary>
internal readonly struct NegativeBinomialLikelihood(double shape) : ILikelihood
{
    private readonly double _logShape = Math.Log(shape);

    [MethodImpl(Simd.Inline)]
    public T Evaluate<T>(T eta, T y, out T slope, out T curvature) where T : struct, IRegister<T>
    {
        T one = T.All(1), failures = T.All(shape), limit = T.All(300);
        T logOdds = eta - T.All(_logShape), size = T.Abs(logOdds), trials = y + failures;
        T odds = T.Exp(default(T) - T.IfLess(limit, size, limit, size));
        T likely = one / (one + odds), unlikely = odds * likely;
        slope = T.IfLess(logOdds, default, (trials * unlikely) - y, failures - (trials * unlikely));
        curvature = trials * likely * unlikely;
        return (trials * BinomialLikelihood.LogOnePlus(odds)) + (size * T.IfLess(logOdds, default, y, failures));
    }
}

/// <summary>y e^−η + η.</summary>
internal readonly struct GammaLikelihood : ILikelihood
{
    [MethodImpl(Simd.Inline)]
    public T Evaluate<T>(T eta, T y, out T slope, out T curvature) where T : struct, IRegister<T>
    {
        T inverseMean = PoissonLikelihood.BoundedExp(default(T) - eta, out T rate);
        curvature = y * rate;
        slope = T.All(1) - curvature;
        return (y * inverseMean) + eta;
    }
}

/// <summary>y e^((1 − p)η) / (p − 1) + e^((2 − p)η) / (2 − p), for a power p between 1 and 2.</summary>
internal readonly struct TweedieLikelihood(double power) : ILikelihood
{
    private readonly double _fallScale = 1 / (power - 1);
    private readonly double _riseScale = 1 / (2 - power);

    [MethodImpl(Simd.Inline)]
    public T Evaluate<T>(T eta, T y, out T slope, out T curvature) where T : struct, IRegister<T>
    {
        T falling = PoissonLikelihood.BoundedExp(T.All(1 - power) * eta, out T fall);
        T rising = PoissonLikelihood.BoundedExp(T.All(2 - power) * eta, out T rise);
        slope = rise - (y * fall);
        curvature = (T.All(2 - power) * rise) + (T.All(power - 1) * y * fall);
        return (T.All(_fallScale) * y * falling) + (T.All(_riseScale) * rising);
    }
}
