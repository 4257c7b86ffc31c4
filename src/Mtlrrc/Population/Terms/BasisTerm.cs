using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// A curve, a season or the effects of missing cells: a basis whose coefficients are shared by all tasks and drawn
/// from N(0, τ²). Immutable.
/// </summary>
/// <param name="Basis">The functions.</param>
/// <param name="Effects">Their coefficients, in standard units.</param>
/// <param name="Covariance">The coefficients' posterior covariance, row after row.</param>
/// <param name="Variance">τ², which for a curve is its roughness.</param>
internal sealed record BasisTerm(Basis Basis, double[] Effects, double[] Covariance, double Variance)
{
    /// <summary>A term about which nothing has been learned yet.</summary>
    public static BasisTerm Unfitted(Basis basis) =>
        new(basis, new double[basis.Count], new double[basis.Count * basis.Count], Variance: 0.25);

    public double EffectOf(ReadOnlySpan<double> features)
    {
        Span<double> values = stackalloc double[Effects.Length];
        Basis.Write(features, values);
        return Vectors.Dot(values, Effects);
    }

    /// <summary>The posterior variance of a row's effect.</summary>
    public double UncertaintyOf(ReadOnlySpan<double> features)
    {
        Span<double> values = stackalloc double[Effects.Length];
        Basis.Write(features, values);
        return UncertaintyAt(values) + (Variance * Basis.Remainder(features));
    }

    /// <summary>The posterior variance of the sum of these multiples of the coefficients.</summary>
    public double UncertaintyAt(ReadOnlySpan<double> values)
    {
        double sum = 0;
        for (int row = 0; row < values.Length; row++)
        {
            if (values[row] != 0)
            {
                sum += values[row] * Vectors.Dot(Covariance.AsSpan(row * values.Length, values.Length), values);
            }
        }

        return Math.Max(0, sum);
    }
}
