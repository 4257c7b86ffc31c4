using System.Diagnostics.CodeAnalysis;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>
/// What the public kernels share: the checks at their door, and a length that holds for any finite vector.
/// </summary>
internal static class VectorRows
{
    // Below this, squares that underflowed may have mattered to the sum.
    private const double SmallestSafeSum = 1e-280;

    /// <summary>‖z‖; NaN if an element or the length itself is not finite.</summary>
    [MethodImpl(Simd.Inline)]
    public static double Length(ReadOnlySpan<double> z)
    {
        double squares = Vectors.Dot(z, z);
        return squares is >= SmallestSafeSum and <= double.MaxValue ? Math.Sqrt(squares) : RescaledLength(z);
    }

    /// <summary>Requires a result as long as the input, and either the input itself or apart from it.</summary>
    [MethodImpl(Simd.Inline)]
    public static void CheckResult(ReadOnlySpan<double> input, Span<double> result)
    {
        if (result.Length != input.Length || (input.Overlaps(result, out int shift) && shift != 0))
        {
            ThrowBadResult(input.Length, result);
        }
    }

    /// <summary>The number of rows, which must be whole.</summary>
    public static int Count(ReadOnlySpan<double> rows, int width)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(width);
        return rows.Length % width == 0
            ? rows.Length / width
            : throw new ArgumentException($"{rows.Length} values are not a whole number of rows of {width}.", nameof(rows));
    }

    private static double RescaledLength(ReadOnlySpan<double> z)
    {
        double largest = z.IsEmpty ? 0 : Math.Abs(TensorPrimitives.MaxMagnitude(z));
        if (largest == 0)
        {
            return 0;
        }

        double squares = 0;
        foreach (double value in z)
        {
            squares += value / largest * (value / largest);
        }

        double length = largest * Math.Sqrt(squares);
        return double.IsFinite(length) ? length : double.NaN;
    }

    [DoesNotReturn]
    private static void ThrowBadResult(int length, Span<double> result) => throw new ArgumentException(
        result.Length == length
            ? "The result overlaps the input without being the same span."
            : $"The result has {result.Length} values, but the input has {length}.",
        nameof(result));
}
