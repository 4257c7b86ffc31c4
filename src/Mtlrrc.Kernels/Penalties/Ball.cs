using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>The ball that holds an edge's dual variable.</summary>
internal static class Ball
{
    /// <summary>Writes the nearest point to <paramref name="z"/> in the ball, and returns whether z was already inside.</summary>
    [MethodImpl(Simd.Inline)]
    public static bool Project(ReadOnlySpan<double> z, double radius, Span<double> result) => Radial.Apply(z, new Within(radius), result) <= radius;

    private readonly struct Within(double radius) : IRadialRule
    {
        [MethodImpl(Simd.Inline)]
        public double Factor(double length) => length <= radius ? 1 : radius / length;
    }
}
