using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// A centroid's posterior covariance, held as diag(<paramref name="Variances"/>) − FᵀF if <paramref name="Variances"/>
/// is given, and as FᵀF if not.
/// </summary>
/// <param name="Factor">F. The first form serves a cluster that has fewer rows than coefficients.</param>
/// <param name="Variances">The prior variances, or none.</param>
internal sealed record CentroidUncertainty(Matrix Factor, double[] Variances)
{
    public static CentroidUncertainty None { get; } = new(default, []);

    /// <summary>result = the covariance × x.</summary>
    public void Times(ReadOnlySpan<double> x, Span<double> result)
    {
        result.Clear();
        for (int row = 0; row < Factor.Rows; row++)
        {
            Vectors.Blend(
                1, result, (Variances.Length == 0 ? 1 : -1) * Vectors.Dot(Factor[row], x), Factor[row], result);
        }

        for (int j = 0; j < Variances.Length; j++)
        {
            result[j] += Variances[j] * x[j];
        }
    }

    /// <summary>The variance of x·u. Entries of x past the last coefficient count for nothing.</summary>
    public double Variance(ReadOnlySpan<double> x)
    {
        double squares = Factor.Rows == 0 ? 0 : MatrixVector.NormalProduct(Factor, x, default);
        double prior = 0;
        for (int j = 0; j < Variances.Length; j++)
        {
            prior += Variances[j] * x[j] * x[j];
        }

        return Variances.Length == 0 ? squares : Math.Max(0, prior - squares);
    }
}
