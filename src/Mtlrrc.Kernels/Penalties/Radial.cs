using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>The factor by which a vector of a given length is scaled.</summary>
internal interface IRadialRule
{
    double Factor(double length);
}

/// <summary>Measures a vector and rescales it in one call. Every threshold and projection is this with another rule.</summary>
internal static unsafe class Radial
{
    /// <summary>Writes rule(‖z‖) × z and returns ‖z‖. The result may be the input.</summary>
    [MethodImpl(Simd.Inline)]
    public static double Apply<TRule>(ReadOnlySpan<double> z, TRule rule, Span<double> result) where TRule : struct, IRadialRule
    {
        Simd.Require(z.Length == result.Length);
        fixed (double* source = z, target = result)
        {
            return Simd.Width == 8 ? Apply<TRule, Lanes512, Lanes256>(source, target, z.Length, rule)
                : Simd.Width == 4 ? Apply<TRule, Lanes256, Lanes128>(source, target, z.Length, rule)
                : Simd.Width == 2 ? Apply<TRule, Lanes128, Scalar>(source, target, z.Length, rule)
                : Apply<TRule, Scalar, Scalar>(source, target, z.Length, rule);
        }
    }

    [MethodImpl(Simd.Hot)]
    private static double Apply<TRule, TWide, THalf>(double* source, double* target, nint count, TRule rule)
        where TRule : struct, IRadialRule where TWide : struct, ILanes<TWide> where THalf : struct, ILanes<THalf>
    {
        nint fours = count & -(4 * TWide.Count), wides = count & -TWide.Count, halves = count & -THalf.Count;
        TWide a = default, b = default, c = default, d = default;
        for (double* at = source, end = source + fours; at < end; at += 4 * TWide.Count)
        {
            (a, b) = (AddSquare(at, a), AddSquare(at + TWide.Count, b));
            (c, d) = (AddSquare(at + (2 * TWide.Count), c), AddSquare(at + (3 * TWide.Count), d));
        }

        for (nint i = fours; i < wides; i += TWide.Count)
        {
            a = AddSquare(source + i, a);
        }

        double tail = wides < halves ? THalf.Sum(AddSquare(source + wides, default(THalf))) : 0;
        for (nint i = halves; i < count; i++)
        {
            tail += source[i] * source[i];
        }

        double length = Math.Sqrt(TWide.Sum(a + b + (c + d)) + tail), factor = rule.Factor(length);
        Scale<Joined<Joined<TWide, TWide>, Joined<TWide, TWide>>>(source, target, 0, fours, factor);
        Scale<TWide>(source, target, fours, wides, factor);
        Scale<THalf>(source, target, wides, halves, factor);
        Scale<Scalar>(source, target, halves, count, factor);
        return length;
    }

    [MethodImpl(Simd.Inline)]
    private static T AddSquare<T>(double* source, T sum) where T : struct, ILanes<T>
    {
        T value = T.Load(source);
        return T.MultiplyAdd(value, value, sum);
    }

    [MethodImpl(Simd.Inline)]
    private static void Scale<T>(double* source, double* target, nint i, nint end, double factor) where T : struct, ILanes<T>
    {
        for (; i < end; i += T.Count)
        {
            T.Store(T.All(factor) * T.Load(source + i), target + i);
        }
    }
}
