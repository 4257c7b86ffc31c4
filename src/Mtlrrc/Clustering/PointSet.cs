using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Checked points, moved to their median and scaled by a power of two into [−2, 2]. The clustering is the same,
/// and the solver's relative tolerances then follow the points' spread, not their distance from the origin.
/// </summary>
internal sealed class PointSet
{
    private readonly double[] _origin;

    public PointSet(ReadOnlySpan<double> points, int dimension)
    {
        Check(points, dimension);
        (Count, Dimension, _origin) = (points.Length / dimension, dimension, new double[dimension]);
        Rows = new Arena().Zeros(Count, Simd.Pad(dimension));
        double[] column = new double[Count];
        double extent = 0;
        for (int j = 0; j < dimension; j++)
        {
            for (int i = 0; i < Count; i++)
            {
                column[i] = points[(i * dimension) + j];
            }

            _origin[j] = Quantiles.Nearest(column, 0.5);
            extent = Math.Max(extent, Math.Max(column[^1] - _origin[j], _origin[j] - column[0]));
        }

        Unit = extent > 0 ? Math.ScaleB(1, Math.ILogB(extent)) : 1;
        for (int i = 0; i < Count; i++)
        {
            Span<double> row = Rows[i];
            for (int j = 0; j < dimension; j++)
            {
                row[j] = (points[(i * dimension) + j] - _origin[j]) / Unit;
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

    /// <summary>The length, in the caller's units, of 1 in <see cref="Rows"/>.</summary>
    public double Unit { get; }

    /// <summary>The median length of the rows that are not zero.</summary>
    public double Spread { get; }

    /// <summary><see cref="Spread"/> over the rows' root mean square length, which a few absurd values bring near 0.</summary>
    public double BulkShare { get; }

    /// <summary>Brings one of the caller's strengths to the scale of <see cref="Rows"/>.</summary>
    public double Scale(double strength) => Math.Min(strength / Unit, Limits.LargestValue);

    /// <summary>Writes a row in the caller's coordinates.</summary>
    public void Restore(ReadOnlySpan<double> row, Span<double> result) => Vectors.Blend(Unit, row[..Dimension], 1, _origin, result);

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
