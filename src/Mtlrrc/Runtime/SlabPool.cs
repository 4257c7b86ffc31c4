using System.Numerics;
using Mtlrrc.Native;

namespace Mtlrrc;

/// <summary>
/// Large pinned arrays that have been used and given back. Touching fresh pages costs more than a whole small fit,
/// so the latest few are kept for the next one. The rest can be reused only until the collector takes them.
/// </summary>
internal sealed class SlabPool(long keptBytes)
{
    // The most that the process keeps when no fit is running: enough for refits at the paper's size.
    private const long MostKeptBytes = 32 << 20;

    // Under a small heap limit, idle arrays must not be what makes another allocation fail.
    private const int LimitPerKeptByte = 32;

    private readonly Lock _gate = new();
    private readonly List<double[]> _kept = [];
    private readonly List<WeakReference<double[]>> _letGo = [];
    private long _bytes;

    public static SlabPool Shared { get; } =
        new(Math.Min(MostKeptBytes, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / LimitPerKeptByte));

    /// <summary>A new array of leftovers that never moves.</summary>
    public static double[] Allocate(int length)
    {
        double[] slab = GC.AllocateUninitializedArray<double>(length, pinned: true);
        HugePages.Request(slab);
        return slab;
    }

    /// <summary>An array of leftovers, at least this long and at most twice, that never moves.</summary>
    public double[] Take(int length)
    {
        lock (_gate)
        {
            if ((TakeKept(length) ?? TakeLetGo(length)) is { } slab)
            {
                return slab;
            }
        }

        // A few sizes to each doubling, so that problems of nearly one size share their arrays.
        long step = Math.Max(1, BitOperations.RoundUpToPowerOf2((uint)length) / 32);
        long rounded = Math.Min((length + step - 1) / step * step, Array.MaxLength);
        return Allocate((int)rounded);
    }

    /// <summary>Takes back arrays that came from <see cref="Take"/>.</summary>
    public void Give(ReadOnlySpan<double[]> slabs)
    {
        lock (_gate)
        {
            foreach (double[] slab in slabs)
            {
                _kept.Add(slab);
                _bytes += Bytes(slab);
            }

            KeepAtMost(keptBytes);
        }
    }

    /// <summary>Leaves everything to the collector.</summary>
    public void Release()
    {
        lock (_gate)
        {
            KeepAtMost(0);
        }
    }

    private static long Bytes(double[] slab) => (long)slab.Length * sizeof(double);

    private static bool Suits(double[] slab, int length) => slab.Length >= length && slab.Length / 2 <= length;

    private void KeepAtMost(long bytes)
    {
        _letGo.RemoveAll(static reference => !reference.TryGetTarget(out _));
        while (_bytes > bytes)
        {
            _letGo.Add(new(_kept[0]));
            _bytes -= Bytes(_kept[0]);
            _kept.RemoveAt(0);
        }
    }

    // The closest fit, so that a small request does not take the array that a larger one is about to want.
    private double[]? TakeKept(int length)
    {
        double[]? best = null;
        foreach (double[] slab in _kept)
        {
            if (Suits(slab, length) && (best is null || slab.Length <= best.Length))
            {
                best = slab;
            }
        }

        if (best is not null)
        {
            _kept.Remove(best);
            _bytes -= Bytes(best);
        }

        return best;
    }

    private double[]? TakeLetGo(int length)
    {
        for (int at = _letGo.Count - 1; at >= 0; at--)
        {
            if (_letGo[at].TryGetTarget(out double[]? slab) && Suits(slab, length))
            {
                _letGo.RemoveAt(at);
                return slab;
            }
        }

        return null;
    }
}
