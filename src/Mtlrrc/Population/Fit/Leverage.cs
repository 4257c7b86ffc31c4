namespace Mtlrrc;

/// <summary>
/// How the freedom that estimating a centroid takes is shared out, so that variances are not underestimated: Ã = A − A C A in place of A.
/// The intercept's part is exact. The slopes each lose the same share, which is exact where all tasks have the same design.
/// </summary>
/// <param name="Slopes">The share of the information about each slope's variance that is spent.</param>
/// <param name="Intercept">The information about the intercept's variance that is spent.</param>
/// <param name="Noise">The degrees of freedom that the noise loses.</param>
internal readonly record struct Leverage(double Slopes, double Intercept, double Noise)
{
    /// <param name="design">The columns.</param>
    /// <param name="cluster">The cluster, with the spread that its sums were made under and its centroid's new uncertainty.</param>
    /// <param name="sums">Its sums.</param>
    /// <param name="decided">The number of its centroid's coefficients that the rows decide.</param>
    /// <param name="fitted">Σ e over its inliers.</param>
    /// <param name="contextShare">The number of context effects that the rows decide, for each inlier.</param>
    public static Leverage Of(Design design, Cluster cluster, ClusterSums sums, double decided, double fitted, double contextShare)
    {
        double slopes = Math.Min(1, decided / Math.Max(1, sums.RootRows));
        if (!design.LearnsIntercepts)
        {
            return new(slopes, 0, decided - (slopes * fitted));
        }

        double information = sums.Information(design.SlopeCount);
        double spent = Math.Min(information, sums.InterceptSpent(cluster.Uncertainty));
        double variance = cluster.Spread.Variances[design.SlopeCount];
        double interceptsFitted = Math.Min(fitted, variance * information);

        // What the intercept's spread has not given up falls evenly on the other measurements, of which the noise has those
        // that no spread has fitted. So it never loses more than it has, however few those are.
        double rest = decided - (interceptsFitted * spent / Math.Max(information, double.Epsilon));
        double noise = Math.Min(1, rest / Math.Max(1, sums.RootRows - interceptsFitted)) * (sums.RootRows - fitted);
        return new(slopes, Math.Min(information, spent + (contextShare * information)), Math.Max(0, noise));
    }
}
