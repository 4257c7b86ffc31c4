using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Checked points, moved to their median and scaled by a power of two into [−2, 2]. The clustering is the same,
/// and the solver's relative tolerances then follow the points' spread, not their distance from the origin.
/// </summary>
internal sealed class PointSet
{
    private readonly double[] _origin, _columnScales;

    private PointSet(ReadOnlySpan<double> points, int dimension, bool standardize)
    {
        Count = points.Length / dimension;
        Dimension = dimension;
        _origin = new double[dimension];
        _columnScales = new double[dimension];
        Rows = new Arena().Zeros(Count, Simd.Pad(dimension));
        double[] column = new double[Count];
        double extent = 0;
        for (int j = 0; j < dimension; j++)
        {
            for (int i = 0; i < Count; i++)
            {
                column[i] = points[(i * dimension) + j];
            }

            // This sorts the column.
            _origin[j] = Quantiles.Nearest(column, 0.5);
            double reach = Math.Max(column[^1] - _origin[j], _origin[j] - column[0]);
            _columnScales[j] = standardize && reach > 0 ? Math.Max(ColumnSpreads.Of(column), reach / Limits.LargestValue) : 1;
            extent = Math.Max(extent, reach / _columnScales[j]);
        }

        Unit = extent > 0 ? Math.ScaleB(1, Math.ILogB(extent)) : 1;
        for (int i = 0; i < Count; i++)
        {
            Span<double> row = Rows[i];
            for (int j = 0; j < dimension; j++)
            {
                row[j] = (points[(i * dimension) + j] - _origin[j]) / _columnScales[j] / Unit;
            }

            column[i] = Vectors.Norm(row);
        }

        double[] lengths = Array.FindAll(column, length => length > 0);
        (Spread, BulkShare) = lengths.Length == 0 ? (1, 1) : (Quantiles.Nearest(lengths, 0.5), Quantiles.Nearest(lengths, 0.5) * Math.Sqrt(Count) / Vectors.Norm(lengths));
    }

    public int Count { get; }

    public int Dimension { get; }

    /// <summary>The moved and scaled points, one a padded row.</summary>
    public Matrix Rows { get; }

    /// <summary>The length, in the caller's units or in standard deviations, of 1 in <see cref="Rows"/>.</summary>
    public double Unit { get; }

    /// <summary>The median length of the rows that are not zero.</summary>
    public double Spread { get; }

    /// <summary><see cref="Spread"/> over the rows' root mean square length, which a few absurd values bring near 0.</summary>
    public double BulkShare { get; }

    /// <summary>The points by their values, column after column. What is worked out in this order ignores the rows' own.</summary>
    public int[] SortedOrder => field ??= [.. Enumerable.Range(0, Count).Order(
        Comparer<int>.Create((first, second) => Rows[first].SequenceCompareTo(Rows[second])))];

    public Rounding Rounding => field ??= new(this);

    public static PointSet Of(ReadOnlySpan<double> points, int dimension, bool standardize)
    {
        Check(points, dimension);
        return new(points, dimension, standardize);
    }

    /// <summary>Brings one of the caller's strengths to the scale of <see cref="Rows"/>.</summary>
    public double Scale(double strength) => Math.Min(strength / Unit, Limits.LargestValue);

    /// <summary>Writes a row in the caller's coordinates.</summary>
    public void Restore(ReadOnlySpan<double> row, Span<double> result)
    {
        RestoreShift(row, result);
        Vectors.Blend(1, result, 1, _origin, result);
    }

    /// <summary>Writes a difference of rows in the caller's units.</summary>
    public void RestoreShift(ReadOnlySpan<double> shift, Span<double> result)
    {
        Vectors.Scale(Unit, shift[..Dimension], result);
        Vectors.Multiply(result, _columnScales, result);
    }

    public double[] SortedColumn(int column) => [.. Enumerable.Range(0, Count).Select(point => Rows[point][column]).Order()];

    /// <summary>The standard deviation of each column of <see cref="Rows"/>.</summary>
    public double[] MeasureColumns() => [.. Enumerable.Range(0, Dimension).Select(column => ColumnSpreads.Of(SortedColumn(column)))];

    /// <summary>The rows with every column scaled alike.</summary>
    public PointSet Standardized()
    {
        double[] values = new double[Count * Dimension];
        for (int point = 0; point < Count; point++)
        {
            Rows[point][..Dimension].CopyTo(values.AsSpan(point * Dimension));
        }

        return new(values, Dimension, standardize: true);
    }

    private static void Check(ReadOnlySpan<double> points, int dimension)
    {
        if (dimension is < 1 or > Limits.Features)
        {
            throw Errors.Range($"dimension is {dimension}; the limits are 1 and {Limits.Features:N0}.", nameof(dimension));
        }

        if (points.Length / dimension is < 1 or > Limits.Tasks || points.Length % dimension != 0)
        {
            throw Errors.Argument($"There are {points.Length} values, but there must be {dimension} for each of 1 to {Limits.Tasks:N0} points.", nameof(points));
        }

        if (TaskRows.FindUnusable(points) is >= 0 and int at)
        {
            throw Errors.Argument(
                $"Point {at / dimension}, column {at % dimension} is {points[at]}, but must be finite and within ±{Limits.LargestValue}.", nameof(points));
        }
    }
}
