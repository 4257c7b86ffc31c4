namespace Mtlrrc;

/// <summary>A step of the Student prior on the centroids' slopes: its scale, its tails, and each slope's own variance.</summary>
internal static class PriorStep
{
    // A smaller share is mostly rounding.
    private const double LeastDecided = 1e-9;

    /// <summary>
    /// The prior that the evidence prefers: τ_j² = (ντ² + Σ u_j²) / (ν + the centroids' share in deciding u_j), and τ² their weighted mean.
    /// </summary>
    public static CentroidPrior Take(Design design, CentroidPrior prior, CentroidStep centroids)
    {
        double[] squares = new double[design.SlopeCount];
        double[] counts = new double[design.SlopeCount];

        // One slope of a size that would explain the whole response keeps τ from collapsing where the rows say little.
        double weightedSquares = 1.0 / design.SlopeCount;
        double weightedCount = 1;
        for (int slope = 0; slope < squares.Length; slope++)
        {
            for (int k = 0; k < centroids.Clusters.Length; k++)
            {
                squares[slope] += centroids.Clusters[k].Centroid[slope] * centroids.Clusters[k].Centroid[slope];
                counts[slope] += centroids.Determined[k][slope];
            }

            weightedSquares += squares[slope] * prior.Typical / prior.Variances[slope];
            weightedCount += counts[slope];
        }

        double vague = Policy.VagueVariance(design.Likelihood);
        double typical = Math.Min(vague, weightedSquares / weightedCount);
        double freedom = Freedom(prior, centroids, design.SlopeCount, squares.Sum() / counts.Sum());
        double[] variances = [.. prior.Variances];
        for (int slope = 0; slope < squares.Length; slope++)
        {
            variances[slope] = Math.Min(vague, ((freedom * typical) + squares[slope]) / (freedom + counts[slope]));
        }

        return new(variances, typical, IsLearned: true) { Freedom = freedom };
    }

    /// <summary>
    /// ν, by one scoring step in 1/ν from a normal prior of this variance. Were the tails always heavy, a thousand slopes
    /// that the rows barely measure would each fit a variance to their own noise.
    /// </summary>
    private static double Freedom(CentroidPrior prior, CentroidStep centroids, int slopeCount, double variance)
    {
        // 1/ν is expected to be that of the policy, give or take as much again.
        double information = Policy.SlopeFreedom * Policy.SlopeFreedom;
        double score = information / Policy.SlopeFreedom;
        for (int slope = 0; variance > 0 && slope < slopeCount; slope++)
        {
            double first = 0;
            double second = 0;
            double squaredShares = 0;
            for (int k = 0; k < centroids.Clusters.Length; k++)
            {
                // The share of the rows' own estimate that is signal, and that estimate's square over its variance.
                double decided = centroids.Determined[k][slope];
                double spread = (variance * decided) + (prior.Variances[slope] * (1 - decided));
                double share = variance * decided / spread;
                double value = centroids.Clusters[k].Centroid[slope];
                double size = decided > LeastDecided ? value * value / (decided * spread) : 1;
                first += share * (size - 1);
                second += share * share * (2 - (4 * size));
                squaredShares += share * share;
                information += share * share * share * share;
            }

            score += 0.25 * ((first * first) + second);
            information += 0.5 * squaredShares * squaredShares;
        }

        return 1 / Math.Clamp(score / information, 1 / Policy.MostSlopeFreedom, 1 / Policy.SlopeFreedom);
    }
}
