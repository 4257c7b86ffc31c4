using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Mtlrrc.Kernels;

/// <summary>A kernel that walks its own data, one register at a time.</summary>
internal interface IKernel
{
    /// <summary>Does the work and returns the kernel's sum, if it has one.</summary>
    double Run<TLanes>() where TLanes : struct, IRegister<TLanes>;
}

/// <summary>
/// A kernel whose columns are independent, so it can keep a strip of them in registers down all its rows.
/// </summary>
internal interface IStripKernel
{
    /// <summary>
    /// Does the strip that starts at <paramref name="column"/> and returns its share of the kernel's sum.
    /// </summary>
    double Run<TLanes>(int column) where TLanes : struct, ILanes<TLanes>;
}

/// <summary>Picks the vector width for a kernel.</summary>
internal static class Simd
{
    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>
    /// Compiled fully on first use: unoptimised tiers would slow a service's first fits many times over.
    /// </summary>
    public const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining;

    /// <summary>Doubles in the widest accelerated register.</summary>
    public static int Width
    {
        [MethodImpl(Inline)]
        get => Vector512.IsHardwareAccelerated ? 8
            : Vector256.IsHardwareAccelerated ? 4 : Vector128.IsHardwareAccelerated ? 2 : 1;
    }

    /// <summary>The padded length of a row: whole cache lines, or a half or quarter of one for short rows.</summary>
    public static int Pad(int length) => length <= 2 ? 2 : length <= 4 ? 4 : (length + 7) & ~7;

    /// <summary>Runs a kernel with the widest register that divides <paramref name="length"/>.</summary>
    [MethodImpl(Inline)]
    public static double Run<TKernel>(int length, TKernel kernel) where TKernel : struct, IKernel =>
        Vector512.IsHardwareAccelerated && (length & 7) == 0 ? kernel.Run<Lanes512>()
        : Vector256.IsHardwareAccelerated && (length & 3) == 0 ? kernel.Run<Lanes256>()
        : Vector128.IsHardwareAccelerated && (length & 1) == 0 ? kernel.Run<Lanes128>()
        : kernel.Run<Scalar>();

    /// <summary>
    /// Covers columns [start, end) with strips of up to <paramref name="registers"/> registers, and adds up their
    /// sums.
    /// </summary>
    [MethodImpl(Inline)]
    public static double RunStrips<TKernel>(int start, int end, int registers, TKernel kernel)
        where TKernel : struct, IStripKernel =>
        Run(end - start, new Strips<TKernel>(start, end, registers, kernel));

    /// <summary>
    /// Starts loading the cache lines that four registers' worth of doubles would fill. Any address is harmless.
    /// </summary>
    [MethodImpl(Inline)]
    public static unsafe void PrefetchFour<TLanes>(double* start) where TLanes : struct, ILanes<TLanes>
    {
        if (Sse.IsSupported)
        {
            Sse.Prefetch0(start);
        }

        if (Sse.IsSupported && TLanes.Count > 2)
        {
            Sse.Prefetch0(start + 8);
        }

        if (Sse.IsSupported && TLanes.Count > 4)
        {
            Sse.Prefetch0(start + 16);
            Sse.Prefetch0(start + 24);
        }
    }

    /// <summary>Starts loading the cache lines that one load of these lanes would read.</summary>
    [MethodImpl(Inline)]
    public static unsafe void Prefetch<TLanes>(double* start) where TLanes : struct, ILanes<TLanes>
    {
        for (int at = 0; Sse.IsSupported && at < TLanes.Count; at += 8)
        {
            Sse.Prefetch0(start + at);
        }
    }

    /// <summary>The one check at a kernel's door; the loops behind it use raw pointers.</summary>
    [MethodImpl(Inline)]
    public static void Require(bool shapesAgree)
    {
        if (!shapesAgree)
        {
            ThrowShapeMismatch();
        }
    }

    [DoesNotReturn]
    private static void ThrowShapeMismatch() =>
        throw new ArgumentException("A kernel was given buffers whose sizes do not agree.");

    private struct Strips<TKernel>(int start, int end, int registers, TKernel kernel) : IKernel
        where TKernel : struct, IStripKernel
    {
        [MethodImpl(Hot)]
        public double Run<TLanes>() where TLanes : struct, IRegister<TLanes>
        {
            double sum = 0;
            for (int column = start; column < end;)
            {
                int left = (end - column) / TLanes.Count;

                // Five registers go as three and two: a lone register would wait on its own results.
                int take = left == registers + 1 && registers > 2 ? registers - 1 : Math.Min(left, registers);
                sum += take switch
                {
                    1 => kernel.Run<TLanes>(column),
                    2 => kernel.Run<Joined<TLanes, TLanes>>(column),
                    3 => kernel.Run<Joined<Joined<TLanes, TLanes>, TLanes>>(column),
                    _ => kernel.Run<Joined<Joined<TLanes, TLanes>, Joined<TLanes, TLanes>>>(column),
                };
                column += take * TLanes.Count;
            }

            return sum;
        }
    }
}
