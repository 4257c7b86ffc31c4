using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Σ, how tasks scatter about a centroid: a diagonal or full matrix, perhaps plus one direction d dᵀ. It may be
/// singular. Immutable.
/// </summary>
/// <param name="variances">The diagonal of the matrix, padded with zeros to the stride.</param>
/// <param name="full">The matrix; no rows if it is diagonal.</param>
/// <param name="direction">d, or null.</param>
internal sealed class Covariance(double[] variances, Matrix full = default, double[]? direction = null)
{
    public double[] Variances => variances;

    public Matrix Full => full;

    public double[]? Direction => direction;

    public bool IsFull => full.Rows > 0;

    public static Covariance Of(Matrix full)
    {
        double[] variances = new double[full.Stride];
        for (int j = 0; j < full.Rows; j++)
        {
            variances[j] = full[j][j];
        }

        return new(variances, full);
    }

    /// <summary>factor × Σ + diag(extra) + d dᵀ.</summary>
    public Covariance Widened(double factor, double[] extra, double[]? newDirection)
    {
        double[] wider = new double[variances.Length];
        Vectors.Blend(factor, variances, 1, extra, wider);
        if (!IsFull)
        {
            return new(wider, default, newDirection);
        }

        Matrix matrix = Dense.Copy(full);
        Vectors.Scale(factor, matrix.Span, matrix.Span);
        for (int j = 0; j < matrix.Rows; j++)
        {
            matrix[j][j] = wider[j];
        }

        return new(wider, matrix, newDirection);
    }

    /// <summary>result = Σ × vector.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Times(ReadOnlySpan<double> vector, Span<double> result)
    {
        if (IsFull)
        {
            MatrixVector.CombineRows(full, vector, default, result);
        }
        else
        {
            Vectors.Multiply(variances, vector, result);
        }

        if (direction is not null)
        {
            Vectors.Blend(Vectors.Dot(direction, vector), direction, 1, result, result);
        }
    }

    /// <summary>result = rows × Σ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void TimesRows(Matrix rows, Matrix result)
    {
        if (!IsFull)
        {
            RowScaling.ScaleColumns(rows, variances, direction, result);
            return;
        }

        result.Span.Clear();
        MatrixProduct.Add(rows, full, result);
        for (int i = 0; direction is not null && i < rows.Rows; i++)
        {
            Vectors.Blend(Vectors.Dot(direction, rows[i]), direction, 1, result[i], result[i]);
        }
    }

    /// <summary>tr(rows × Σ × rowsᵀ). The buffer must hold a copy of the rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Trace(Matrix rows, AlignedBuffer buffer)
    {
        if (!IsFull)
        {
            return RowScaling.ScaledSquares(rows, variances, direction);
        }

        Matrix scratch = buffer.Take(rows.Rows, rows.Stride);
        TimesRows(rows, scratch);
        return Vectors.Dot(scratch.Span, rows.Span);
    }
}
