using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>One task's rows of positive weight, stored feature by feature. Every vector is padded with zeros to the same length.</summary>
internal sealed class TaskColumns
{
    private readonly double[] _centers, _inverseScales;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public TaskColumns(TaskRows rows, bool center, bool scale)
    {
        (RowCount, double total) = rows.Active();
        int p = rows.FeatureCount, length = Simd.Pad(RowCount);
        Features = new Arena().Zeros(p, length);
        (Y, Weights, Offsets) = (new double[length], new double[length], new double[length]);
        (_centers, _inverseScales) = (new double[p], new double[p]);
        for (int row = 0, i = 0; row < rows.Count; row++)
        {
            if (rows.Weight(row) > 0)
            {
                (Y[i], Weights[i], Offsets[i]) = (rows.Y[row], rows.Weight(row) / total, rows.Offset(row));
                for (int j = 0; j < p; j++)
                {
                    Features[j][i] = rows.X[(row * p) + j];
                }

                i++;
            }
        }

        for (int j = 0; j < p; j++)
        {
            Standardize(j, center, scale);
        }
    }

    public int RowCount { get; }

    /// <summary>A row for each feature. One that does not vary is all zeros.</summary>
    public Matrix Features { get; }

    public double[] Y { get; }

    /// <summary>They add up to one.</summary>
    public double[] Weights { get; }

    public double[] Offsets { get; }

    /// <summary>Writes coefficients in the data's own units, and returns the intercept there.</summary>
    public double ToOriginal(double intercept, ReadOnlySpan<double> coefficients, Span<double> result)
    {
        Vectors.Multiply(coefficients, _inverseScales, result);
        return intercept - Vectors.Dot(result, _centers);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Standardize(int feature, bool center, bool scale)
    {
        Span<double> column = Features[feature][..RowCount];
        double mean = 0, variance = 0;
        for (int i = 0; center && i < column.Length; i++)
        {
            mean += Weights[i] * (column[i] - column[0]);
        }

        mean += center ? column[0] : 0;
        for (int i = 0; i < column.Length; i++)
        {
            column[i] -= mean;
            variance += Weights[i] * column[i] * column[i];
        }

        double spread = Math.Sqrt(variance);
        bool varies = spread > Math.Max(1e-14 * Math.Abs(mean), 1e-150);
        (_centers[feature], _inverseScales[feature]) = (mean, !varies ? 0 : scale ? 1 / spread : 1);
        Vectors.Scale(_inverseScales[feature], column, column);
    }
}
