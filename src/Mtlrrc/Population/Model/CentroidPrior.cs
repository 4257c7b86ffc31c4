namespace Mtlrrc;

/// <summary>The prior on a centroid's coefficients: independent, with mean zero.</summary>
/// <param name="Variances">τ_j² for each coefficient.</param>
/// <param name="Typical">τ², about which the slopes' τ_j² scatter.</param>
/// <param name="IsLearned">Whether the evidence may move them.</param>
internal sealed record CentroidPrior(double[] Variances, double Typical, bool IsLearned)
{
    public static CentroidPrior Even(Design design, double variance, bool isLearned)
    {
        double[] variances = new double[design.Stride];
        variances.AsSpan(0, design.Width)
            .Fill(isLearned
                && !design.HasFreeIntercepts ? Policy.CentroidLevelVariance : Policy.VagueVariance(design.Likelihood));
        variances.AsSpan(0, design.SlopeCount).Fill(variance);
        return new(variances, variance, isLearned);
    }
}
