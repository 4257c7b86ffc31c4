using System.Runtime.InteropServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Hands out matrices aligned to cache lines, cut from a few large pinned arrays. The collector owns them,
/// so no view can outlive its memory and a forgotten owner leaks nothing.
/// </summary>
internal sealed class Arena(long expectedDoubles = 0, Rentals? rentals = null)
{
    private const int LineDoubles = 8;
    private const int LargestSlab = (1 << 22) - LineDoubles;

    // A smaller array is as quick to allocate as to borrow.
    private const int SmallestRental = 1 << 14;

    private double[] _slab = [];
    private int _used;
    private long _handedOut;

    /// <summary>Hands the latest slab out again from its start. Every matrix given out so far must be done with.</summary>
    public void Rewind()
    {
        _used = AlignedStart();
        _handedOut = 0;
    }

    /// <summary>A matrix of zeros.</summary>
    public Matrix Zeros(int rows, int stride)
    {
        Matrix matrix = Uninitialized(rows, stride);
        matrix.Span.Clear();
        return matrix;
    }

    /// <summary>A matrix that the caller will fill, which lets the thread that uses it be the first to touch it.</summary>
    public Matrix Uninitialized(int rows, int stride)
    {
        Limits.CheckArray((long)rows * stride, "A working matrix");
        int length = ((rows * stride) + LineDoubles - 1) & -LineDoubles;
        if (length > _slab.Length - _used)
        {
            // Past what was expected, slabs grow with the excess, so that a near miss costs little.
            long excess = _handedOut - expectedDoubles;
            long wanted = Math.Min(excess < 0 ? -excess : Math.Max(excess / 4, _handedOut / 32), LargestSlab);
            int size = (int)Math.Max(length, wanted) + LineDoubles;
            _slab = rentals is not null && size is >= SmallestRental and <= LargestSlab + LineDoubles
                ? rentals.Rent(size)
                : SlabPool.Allocate(size);
            _used = AlignedStart();
        }

        var matrix = new Matrix(_slab, _used, rows, stride);
        _used += length;
        _handedOut += length;
        return matrix;
    }

    private int AlignedStart() =>
        _slab.Length == 0 ? 0 : (int)(-Marshal.UnsafeAddrOfPinnedArrayElement(_slab, 0) / sizeof(double)) & (LineDoubles - 1);
}
