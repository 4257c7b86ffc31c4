namespace Mtlrrc;

/// <summary>
/// Outliers can hide by widening the covariance or the noise that they are classified by. These proposals set them
/// aside, so that both can narrow.
/// </summary>
internal static class Unmasking
{
    public static IEnumerable<Estimate> Of(Estimate estimate)
    {
        int[] inliers = [.. estimate.Inliers().SelectMany(tasks => tasks)];
        if (!estimate.Population.HasOutliers || inliers.Length <= SearchSettings.LeastClusterSize)
        {
            yield break;
        }

        // A task on another scale widens the prior of the noise until it fits in.
        double usual = Quantiles.Select(
            Array.ConvertAll(inliers, task => estimate.Assignments[task].Dispersion), inliers.Length / 2);
        int[] noisy = Array.FindAll(inliers, task =>
            estimate.Assignments[task].Dispersion > Policy.OutlierWidening * Policy.OutlierWidening * usual);
        if (noisy.Length > 0)
        {
            yield return Flagging(estimate, noisy);
        }

        // The outliers may have a cluster to themselves, or hide in one cluster while the others are tight.
        int[][] clusters = estimate.Inliers();
        int[]? half = FartherHalf(estimate, inliers);
        int[] far = half ?? [.. clusters.SelectMany(members => FartherHalf(estimate, members) ?? [])];
        if (far.Length > 0)
        {
            yield return Flagging(estimate, far);
        }
    }

    /// <summary>The farther half of some inliers, if the rest are far tighter than Σ has them.</summary>
    private static int[]? FartherHalf(Estimate estimate, int[] inliers)
    {
        if (inliers.Length < (2 * SearchSettings.LeastClusterSize) - 1)
        {
            return null;
        }

        double[] ratios = Array.ConvertAll(inliers, task =>
            estimate.Fits[task].SquaredDistance / Math.Max(estimate.Fits[task].EffectiveFreedom, 1e-9));
        double[] counts = Array.ConvertAll(inliers, task => Math.Max(1, estimate.Fits[task].EffectiveFreedom));

        // Each ratio is a chi-square over its degrees of freedom, whose median is Wilson and Hilferty's.
        double median = Quantiles.Select([.. ratios], (ratios.Length - 1) / 2);
        double expected = Math.Pow(1 - (2 / (9 * Quantiles.Select(counts, counts.Length / 2))), 3);
        return median > 0.5 * expected ? null : [.. inliers.Where((_, index) => ratios[index] > median)];
    }

    /// <summary>A copy in which these tasks are outliers.</summary>
    private static Estimate Flagging(Estimate estimate, int[] tasks)
    {
        Estimate flagged = estimate.Copy();
        Array.ForEach(tasks, task => flagged.Assignments[task] = flagged.Assignments[task] with { IsOutlier = true });
        return flagged.WithoutEmptyClusters();
    }
}
