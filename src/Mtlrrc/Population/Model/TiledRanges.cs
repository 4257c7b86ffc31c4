using System.Numerics;
using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>
/// The features' ranges, repeated for several rows, so that a task's cells can be read as one long vector however few
/// its columns are. Immutable.
/// </summary>
internal sealed class TiledRanges
{
    private const int WantedLength = 256;

    private readonly double[] _medians;
    private readonly double[] _reaches;

    public TiledRanges(ReadOnlySpan<ColumnRange> features)
    {
        int length = features.Length * Math.Max(1, WantedLength / Math.Max(1, features.Length));
        _medians = new double[length];
        _reaches = new double[length];
        for (int cell = 0; cell < length; cell++)
        {
            (_medians[cell], _reaches[cell]) = features[cell % features.Length];
        }
    }

    /// <summary>The cells in a tile, which is a whole number of rows.</summary>
    public int Length => _medians.Length;

    /// <summary>Whether any cell of these rows is out of its range.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Exclude(ReadOnlySpan<double> rows)
    {
        Vector<long> far = default;
        bool isFar = false;
        for (int first = 0; first < rows.Length; first += Length)
        {
            ReadOnlySpan<double> tile = rows.Slice(first, Math.Min(Length, rows.Length - first));
            int cell = 0;
            for (; cell + Vector<double>.Count <= tile.Length; cell += Vector<double>.Count)
            {
                Vector<double> shifted = new Vector<double>(tile[cell..]) - new Vector<double>(_medians, cell);
                far |= Vector.GreaterThan(Vector.Abs(shifted), new(_reaches, cell));
            }

            for (; cell < tile.Length; cell++)
            {
                isFar |= Math.Abs(tile[cell] - _medians[cell]) > _reaches[cell];
            }
        }

        return isFar || far != default;
    }

    /// <summary>Adds each cell's distance from its median, and the square of that, at its place in a tile.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddMoments(ReadOnlySpan<double> rows, double[] sums, double[] squares)
    {
        for (int first = 0; first < rows.Length; first += Length)
        {
            ReadOnlySpan<double> tile = rows.Slice(first, Math.Min(Length, rows.Length - first));
            int cell = 0;
            for (; cell + Vector<double>.Count <= tile.Length; cell += Vector<double>.Count)
            {
                Vector<double> shifted = new Vector<double>(tile[cell..]) - new Vector<double>(_medians, cell);
                (new Vector<double>(sums, cell) + shifted).CopyTo(sums, cell);
                (new Vector<double>(squares, cell) + (shifted * shifted)).CopyTo(squares, cell);
            }

            for (; cell < tile.Length; cell++)
            {
                double shifted = tile[cell] - _medians[cell];
                sums[cell] += shifted;
                squares[cell] += shifted * shifted;
            }
        }
    }
}
