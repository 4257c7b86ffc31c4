using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Ω, an outlier's least covariance. It is a wider Σ, and lets an outlier differ where inliers do not: in any slope by
/// as much as in a typical one, in its predictions by as much as the noise, and in the size of all its slopes together.
/// </summary>
internal static class OutlierCovariances
{
    public static Covariance Make(Population population, int cluster)
    {
        Design design = population.Design;
        Covariance covariance = population.Form == CovarianceForm.Own
            ? CommonShape(population, cluster)
            : population.Clusters[cluster].Covariance;
        double unit = design.Likelihood.IsQuadratic ? population.Noise.Level : 1;
        double typical = TypicalVariance(design, covariance);
        double[] extra = new double[design.Stride];
        double[] slopes = new double[design.Stride];
        foreach (int slope in design.VaryingSlopes)
        {
            extra[slope] = (Policy.OutlierWidening * typical) + (unit / design.VaryingSlopes.Length);
            slopes[slope] = population.Clusters[cluster].Centroid[slope];
        }

        if (design.HasIntercept)
        {
            extra[design.SlopeCount] = unit;
        }

        return covariance.Widened(Policy.OutlierWidening, extra, slopes);
    }

    /// <summary>See <see cref="Population.AllowedCovariance"/>.</summary>
    public static Covariance Allowed(Population population)
    {
        double[] variances = [.. population.Clusters[0].Covariance.Variances];
        Array.ForEach(population.Design.VaryingSlopes, slope =>
            variances[slope] *= Policy.AllowedVariance / Policy.UnmeasuredVariance);
        return new(variances);
    }

    /// <summary>
    /// A task that belongs nowhere has no reason to vary in the slopes that one cluster does, so it gets all clusters'
    /// shape at this one's size.
    /// </summary>
    private static Covariance CommonShape(Population population, int cluster)
    {
        int[] slopes = population.Design.VaryingSlopes;
        double[] variances = [.. population.Clusters[cluster].Covariance.Variances];
        double[] common = population.MeanVariances();
        double size = slopes.Sum(slope => variances[slope]) / slopes.Sum(slope => common[slope]);
        Array.ForEach(slopes, slope => variances[slope] = size * common[slope]);
        return new(variances);
    }

    /// <summary>
    /// The mean over the slopes of what is left of each one's variance once the other coefficients are known.
    /// </summary>
    private static double TypicalVariance(Design design, Covariance covariance)
    {
        if (!covariance.IsFull)
        {
            return design.VaryingSlopes.Select(slope => covariance.Variances[slope]).DefaultIfEmpty().Average();
        }

        Matrix precision = Dense.Invert(Dense.Select(covariance.Full, design.LearnedColumns)).Inverse;
        return design.VaryingSlopes.Select((_, i) => 1 / precision[i][i]).Average();
    }
}
