using System.Runtime.InteropServices;

namespace Mtlrrc;

/// <summary>
/// Large arrays that one owner has borrowed from the <see cref="SlabPool"/>, for memory that callers never see.
/// An owner that never gives them back just leaves them to the collector.
/// </summary>
internal sealed class Rentals
{
    private readonly List<double[]> _arrays = [];

    /// <summary>A pinned array of leftovers, at least this long.</summary>
    public double[] Rent(int length)
    {
        _arrays.Add(SlabPool.Shared.Take(length));
        return _arrays[^1];
    }

    /// <summary>Nothing cut from the arrays may be used afterwards.</summary>
    public void Return()
    {
        SlabPool.Shared.Give(CollectionsMarshal.AsSpan(_arrays));
        _arrays.Clear();
    }
}
