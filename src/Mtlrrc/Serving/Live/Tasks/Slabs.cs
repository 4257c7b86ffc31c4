using System.Numerics;
using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>
/// Records of one length in a few large arrays, which the collector neither walks nor moves. A record never moves
/// either. Any thread may find one, and one at a time may change their number.
/// </summary>
internal sealed class Slabs
{
    // Past the size from which the runtime keeps arrays among its large objects.
    private const int LeastNumbers = 11_000;

    // The heap's limit is looked at each time that the slabs have grown by about this many numbers.
    private const int NumbersBetweenChecks = 1 << 17;

    private readonly int _length;
    private readonly int _shift;
    private volatile double[]?[] _slabs = [];
    private int _count;

    public Slabs(int length)
    {
        _length = length;
        _shift = BitOperations.Log2(BitOperations.RoundUpToPowerOf2((uint)((LeastNumbers + length - 1) / length)));
    }

    /// <summary>The records that there is room for.</summary>
    public int Capacity => _count << _shift;

    /// <summary>A record; empty if its slab has been let go.</summary>
    public Span<double> this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            double[]?[] slabs = _slabs;
            int slab = index >> _shift;
            return (uint)slab < (uint)slabs.Length && slabs[slab] is { } numbers
                ? numbers.AsSpan((index & ((1 << _shift) - 1)) * _length, _length)
                : default;
        }
    }

    /// <summary>Adds a slab of zeros, and returns these slabs.</summary>
    /// <exception cref="InsufficientMemoryException">The heap is near its limit. Nothing has changed.</exception>
    public Slabs Grow()
    {
        long size = (long)_length << _shift;
        if (_count > 0 && _count * size / NumbersBetweenChecks != (_count + 1) * size / NumbersBetweenChecks)
        {
            // What is asked for beyond the slab leaves room to save the model, or to refresh it.
            double bytes = size + (4.0 * NumbersBetweenChecks) + (0.02 * _count * size);
            Limits.CheckMemory(bytes, "More tasks' states");
        }

        double[] numbers = new double[size];
        if (_count == _slabs.Length)
        {
            _slabs = [.. _slabs, .. new double[_count + 1][]];
        }

        Volatile.Write(ref _slabs[_count++], numbers);
        return this;
    }

    /// <summary>Lets go of the slabs that this many records do not need, but for one.</summary>
    public void Trim(int records)
    {
        while (_count > 1 && (_count - 2) << _shift >= records)
        {
            _slabs[--_count] = null;
        }
    }

    public void Clear() => (_slabs, _count) = ([], 0);
}
