using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// What W = L⁻ᵀ[R q] gives, worked out from L⁻ᵀ and [R q] apart. With far fewer rows than coefficients, forming W is
/// half the cost of a factor, and classifying a task throws most of its factors away.
/// </summary>
internal sealed class RowSpace(int mostRows)
{
    /// <summary>
    /// With fewer rows than this, or more than <see cref="MostRows"/>, the extra steps cost what they save.
    /// </summary>
    public const int LeastRows = 12;

    private readonly AlignedBuffer _buffer = new(Marginal.Order(mostRows) * Marginal.Order(mostRows));
    private readonly double[] _residuals = new double[Marginal.Order(mostRows)];
    private readonly double[] _whitened = new double[Marginal.Order(mostRows)];
    private Matrix _inverse;

    public static int MostRows(int width) => 2 * width / 3;

    /// <summary>Takes L, and returns e = n − φ tr(M⁻¹).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Invert(Matrix factor, int rows, double dispersion)
    {
        _inverse = _buffer.Take(rows, factor.Stride);
        _inverse.Span.Clear();
        for (int i = 0; i < rows; i++)
        {
            _inverse[i][i] = 1;
        }

        Marginal.Whiten(factor, _inverse, isTriangular: true, _inverse);
        return Math.Max(0, rows - (dispersion * Vectors.Dot(_inverse.Span, _inverse.Span)));
    }

    /// <summary>What <see cref="MatrixVector.NormalProduct"/> gives for the W of this root.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double NormalProduct(Matrix root, ReadOnlySpan<double> vector, Span<double> pull)
    {
        Span<double> residuals = _residuals.AsSpan(0, _inverse.Stride);
        Span<double> whitened = _whitened.AsSpan(0, root.Rows);
        MatrixVector.DotRows(root, vector, residuals);
        residuals[root.Rows..].Clear();
        MatrixVector.DotRows(_inverse, residuals, whitened);
        if (!pull.IsEmpty)
        {
            MatrixVector.CombineRows(_inverse, whitened, default, residuals);
            MatrixVector.CombineRows(root, residuals, default, pull);
        }

        return Vectors.Dot(whitened, whitened);
    }
}
