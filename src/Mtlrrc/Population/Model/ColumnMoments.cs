using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The weighted mean and spread of each feature, and then of the response, over the cells that are not extreme.</summary>
internal sealed class ColumnMoments
{
    private const int WorkPerBlock = 100_000;

    private readonly double[] _origins;
    private readonly double[] _reaches;
    private readonly double[] _leftOut;
    private readonly double[] _sums;
    private readonly double[] _squares;
    private readonly bool[] _varies;
    private double _weight;
    private double _response;
    private double _exposure;
    private long _rows;

    private ColumnMoments(ColumnRange[] ranges)
    {
        // Sums run from the median, so that a timestamp's mean does not swallow its spread.
        _origins = Array.ConvertAll(ranges, range => range.Median);
        _reaches = Array.ConvertAll(ranges, range => range.Reach);
        _leftOut = new double[ranges.Length];
        _sums = new double[ranges.Length];
        _squares = new double[ranges.Length];
        _varies = new bool[ranges.Length];
    }

    public static ColumnMoments Of(TaskSet tasks, Likelihood likelihood, ColumnRange[] ranges, WorkerPool pool)
    {
        var blocks = Blocks.Of(tasks.Count, tasks.RowCount * ranges.Length / tasks.Count, WorkPerBlock);
        var parts = new ColumnMoments[blocks.Count];
        var tiled = new TiledRanges(ranges.AsSpan(..^1));
        pool.Run(blocks.Count, (block, _) =>
            (parts[block] = new(ranges)).Add(tasks, blocks.First(block)..blocks.End(block), likelihood, tiled));
        foreach (ColumnMoments part in parts.Skip(1))
        {
            parts[0].Add(part);
        }

        return parts[0];
    }

    /// <summary>The response as it is measured: less its offset where that is in the response's units.</summary>
    public static double ResponseOf(Likelihood likelihood, TaskRows rows, int row) => likelihood.IsQuadratic ? rows.Y[row] - rows.Offset(row) : rows.Y[row];

    public double Mean(int column) => _origins[column] + (_sums[column] / Weight(column));

    /// <summary>The standard deviation, or if not <paramref name="centered"/> the root mean square; 0 if it is only rounding.</summary>
    public double Spread(int column, bool centered)
    {
        double shift = _sums[column] / Weight(column);
        double variance = Math.Max(0, (_squares[column] / Weight(column)) - (shift * shift));
        double mean = Mean(column);
        double spread = Math.Sqrt(centered ? variance : variance + (mean * mean));
        return spread > 1e-14 * Math.Abs(mean) && spread > 1e-150 ? spread : 0;
    }

    public bool VariesWithinTasks(int feature) => _varies[feature];

    /// <summary>The response's spread; for a constant response, its size, or else 1.</summary>
    public double ResponseScale(bool centered) =>
        Spread(_sums.Length - 1, centered) is > 0 and double spread ? spread : Math.Abs(Mean(_sums.Length - 1)) is > 0 and double size ? size : 1;

    public double PooledIntercept(Likelihood likelihood) => likelihood.RoughIntercept(_response, _exposure, Weight(_sums.Length - 1), (int)Math.Min(_rows, int.MaxValue));

    private double Weight(int column) => _weight - _leftOut[column];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Add(TaskSet tasks, Range block, Likelihood likelihood, TiledRanges tiled)
    {
        double[] sums = new double[tiled.Length];
        double[] squares = new double[tiled.Length];
        for (int task = block.Start.Value; task < block.End.Value; task++)
        {
            TaskRows rows = tasks.Rows(task);
            NoteVariation(rows);
            AddResponses(rows, likelihood);
            if (rows.Weights.IsEmpty && !tiled.Exclude(rows.X))
            {
                tiled.AddMoments(rows.X, sums, squares);
            }
            else
            {
                AddCells(rows);
            }
        }

        for (int cell = 0; cell < tiled.Length; cell++)
        {
            _sums[cell % tasks.FeatureCount] += sums[cell];
            _squares[cell % tasks.FeatureCount] += squares[cell];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void NoteVariation(in TaskRows rows)
    {
        Span<bool> varies = _varies.AsSpan(0, rows.FeatureCount);
        for (int column = varies.IndexOf(false); (uint)column < (uint)varies.Length; column++)
        {
            double? first = null;
            for (int row = 0; row < rows.Count && !varies[column]; row++)
            {
                double cell = rows.Features(row)[column];
                varies[column] = rows.Weight(row) > 0 && cell != (first ??= cell);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddResponses(in TaskRows rows, Likelihood likelihood)
    {
        bool isQuadratic = likelihood.IsQuadratic;
        double usualExposure = likelihood.Exposure(0);
        for (int row = 0; row < rows.Count; row++)
        {
            double weight = rows.Weight(row);
            double offset = rows.Offset(row);
            if (weight > 0 && AddCell(rows.FeatureCount, isQuadratic ? rows.Y[row] - offset : rows.Y[row], weight))
            {
                _response += weight * rows.Y[row];
                _exposure += weight * (offset == 0 ? usualExposure : likelihood.Exposure(offset));
            }

            _weight += weight;
            _rows += weight > 0 ? 1 : 0;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddCells(in TaskRows rows)
    {
        for (int row = 0; row < rows.Count; row++)
        {
            ReadOnlySpan<double> features = rows.Features(row);
            double weight = rows.Weight(row);
            for (int column = 0; weight > 0 && column < features.Length; column++)
            {
                AddCell(column, features[column], weight);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool AddCell(int column, double value, double weight)
    {
        double shifted = value - _origins[column];
        if (Math.Abs(shifted) > _reaches[column])
        {
            _leftOut[column] += weight;
            return false;
        }

        _sums[column] += weight * shifted;
        _squares[column] += weight * shifted * shifted;
        return true;
    }

    private void Add(ColumnMoments other)
    {
        Vectors.Blend(1, _leftOut, 1, other._leftOut, _leftOut);
        Vectors.Blend(1, _sums, 1, other._sums, _sums);
        Vectors.Blend(1, _squares, 1, other._squares, _squares);
        for (int column = 0; column < _varies.Length; column++)
        {
            _varies[column] |= other._varies[column];
        }

        _weight += other._weight;
        _response += other._response;
        _exposure += other._exposure;
        _rows += other._rows;
    }
}
