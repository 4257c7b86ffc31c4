using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>One row's loss at the linear predictor η, with its two derivatives.</summary>
internal interface ILikelihood
{
    static abstract T Evaluate<T>(T eta, T y, out T slope, out T curvature) where T : struct, IRegister<T>;
}

/// <summary>½(y − η)².</summary>
internal readonly struct GaussianLikelihood : ILikelihood
{
    [MethodImpl(Simd.Inline)]
    public static T Evaluate<T>(T eta, T y, out T slope, out T curvature) where T : struct, IRegister<T>
    {
        slope = eta - y;
        curvature = T.All(1);
        return T.All(0.5) * slope * slope;
    }
}

/// <summary>log(1 + e^η) − yη, through e^−|η| so that nothing overflows and a confident row keeps its tiny slope.</summary>
internal readonly struct BinomialLikelihood : ILikelihood
{
    [MethodImpl(Simd.Inline)]
    public static T Evaluate<T>(T eta, T y, out T slope, out T curvature) where T : struct, IRegister<T>
    {
        T one = T.All(1), size = T.Abs(eta), limit = T.All(300);
        T odds = T.Exp(default(T) - T.IfLess(limit, size, limit, size));
        T total = one + odds, likely = one / total, unlikely = odds * likely;
        slope = T.IfLess(eta, default, unlikely - y, one - y - unlikely);
        curvature = likely * unlikely;

        // The second term restores what rounding 1 + odds lost.
        return T.Log(total) + ((odds - (total - one)) * likely) + (size * T.IfLess(eta, default, y, one - y));
    }
}

/// <summary>
/// e^η − yη. Past η = 300 the exponential goes on as its tangent, so a wild trial step is rejected and never
/// overflows.
/// </summary>
internal readonly struct PoissonLikelihood : ILikelihood
{
    [MethodImpl(Simd.Inline)]
    public static T Evaluate<T>(T eta, T y, out T slope, out T curvature) where T : struct, IRegister<T>
    {
        T capped = T.IfLess(T.All(300), eta, T.All(300), eta);
        curvature = T.Exp(T.IfLess(capped, T.All(-300), T.All(-300), capped));
        slope = curvature - y;
        return (curvature * (T.All(1) + (eta - capped))) - (y * eta);
    }
}
