using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>Projection onto the Euclidean ball about the origin. It allocates nothing, and is safe on any thread.</summary>
/// <remarks>A vector that is not finite gives NaN in every element.</remarks>
public static class Ball
{
    /// <summary>Writes the point of the ball that is nearest to a vector: min(1, radius/‖z‖) z.</summary>
    /// <param name="z">The vector.</param>
    /// <param name="radius">From 0 to infinity.</param>
    /// <param name="result">As long as <paramref name="z"/>, and may be the same span.</param>
    /// <returns>Whether the vector was already in the ball.</returns>
    /// <exception cref="ArgumentException">
    /// The radius is negative or NaN, the lengths differ, or the spans partly overlap.
    /// </exception>
    [MethodImpl(Simd.Inline)]
    public static bool Project(ReadOnlySpan<double> z, double radius, Span<double> result)
    {
        Check(z, radius, result);
        return ProjectChecked(z, radius, result);
    }

    /// <summary>Projects each row, with the bits that it would get alone.</summary>
    /// <param name="rows">The vectors, end to end.</param>
    /// <param name="width">The length of each.</param>
    /// <param name="radius">From 0 to infinity.</param>
    /// <param name="result">As long as <paramref name="rows"/>, and may be the same span.</param>
    /// <returns>How many rows were already in the ball.</returns>
    /// <exception cref="ArgumentException">
    /// The radius is negative or NaN, the lengths disagree, or the spans partly overlap.
    /// </exception>
    [MethodImpl(Simd.Hot)]
    public static int ProjectRows(ReadOnlySpan<double> rows, int width, double radius, Span<double> result)
    {
        int count = VectorRows.Count(rows, width);
        Check(rows, radius, result);
        int inside = 0;
        for (int row = 0; row < count; row++)
        {
            inside += ProjectChecked(rows.Slice(row * width, width), radius, result.Slice(row * width, width)) ? 1 : 0;
        }

        return inside;
    }

    [MethodImpl(Simd.Inline)]
    private static bool ProjectChecked(ReadOnlySpan<double> z, double radius, Span<double> result)
    {
        double length = VectorRows.Length(z);
        bool inside = length <= radius;
        Vectors.Scale(inside ? 1 : radius / length, z, result);
        return inside;
    }

    [MethodImpl(Simd.Inline)]
    private static void Check(ReadOnlySpan<double> input, double radius, Span<double> result)
    {
        VectorRows.CheckResult(input, result);
        if (!(radius >= 0))
        {
            ThrowBadRadius(radius);
        }
    }

    [DoesNotReturn]
    private static void ThrowBadRadius(double radius) =>
        throw new ArgumentOutOfRangeException(nameof(radius), radius, "The radius must be 0 or more.");
}
