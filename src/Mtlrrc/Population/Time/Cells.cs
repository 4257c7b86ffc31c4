using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>
/// A few numbers for each level of a category. A cell never moves, so it may be read while levels are added.
/// </summary>
internal sealed class Cells(int width)
{
    private const int Shift = 6, PerChunk = 1 << Shift;

    private double[][] _chunks = [];
    private int _count;

    public int Count => Volatile.Read(ref _count);

    public Span<double> this[int level]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _chunks[level >> Shift].AsSpan((level & (PerChunk - 1)) * width, width);
    }

    /// <summary>Adds cells of zeros until there are this many. One thread at a time may call it.</summary>
    public void GrowTo(int count)
    {
        for (int chunk = (_count + PerChunk - 1) >> Shift; chunk << Shift < count; chunk++)
        {
            if (chunk == _chunks.Length)
            {
                Volatile.Write(ref _chunks, [.. _chunks, .. new double[chunk + 1][]]);
            }

            _chunks[chunk] = new double[PerChunk * width];
        }

        Volatile.Write(ref _count, Math.Max(count, _count));
    }

    public void Read(BinaryReader fields)
    {
        int count = fields.ReadCount();
        GrowTo(count);
        for (int level = 0; level < count; level++)
        {
            fields.ReadNumbers(this[level]);
        }
    }

    public void Write(BinaryWriter fields)
    {
        fields.Write(_count);
        for (int level = 0; level < _count; level++)
        {
            fields.WriteNumbers(this[level]);
        }
    }
}
