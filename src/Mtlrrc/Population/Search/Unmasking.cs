namespace Mtlrrc;

/// <summary>Outliers can hide by widening the spread or the noise that they are judged by. These proposals set them aside, so that both can narrow.</summary>
internal static class Unmasking
{
    // An inlier with this share of all the squared distances has moved the spread by itself.
    private const double Influence = 0.1;

    public static IEnumerable<Estimate> Of(Estimate estimate)
    {
        int[] inliers = [.. estimate.Inliers().SelectMany(tasks => tasks)];
        if (!estimate.Population.HasOutliers || inliers.Length <= Policy.LeastClusterSize)
        {
            yield break;
        }

        if (inliers.Length >= (2 * Policy.LeastClusterSize) - 1 && StrangerHalf(estimate, inliers) is { } half)
        {
            Population population = estimate.Population;
            NoisePrior evenNoise = population.Noise.IsFixed ? population.Noise : population.Noise with { Freedom = Policy.MostNoiseFreedom };
            yield return Flagging(estimate with { Population = population with { Noise = evenNoise, Coupling = 0 } }, half).WithoutEmptyClusters();
        }

        double total = inliers.Sum(task => estimate.Fits[task].SquaredDistance);
        int[] influential = Array.FindAll(inliers, task => estimate.Fits[task].SquaredDistance > Influence * total && IsStrange(estimate, task));
        if (influential.Length > 0 && inliers.Length - influential.Length >= Policy.LeastClusterSize)
        {
            yield return Flagging(estimate, influential);
        }
    }

    // Even against the spread that it has widened, it leans to being an outlier, or lies four deviations of a chi-square out.
    private static bool IsStrange(Estimate estimate, int task) =>
        estimate.Assignments[task].Score > 0
        || (estimate.Fits[task] is var fit && fit.SquaredDistance > fit.FittedCount + (4 * Math.Sqrt(2 * Math.Max(1, fit.FittedCount))));

    /// <summary>The stranger half of the inliers, if the rest are far tighter than the population has them.</summary>
    private static int[]? StrangerHalf(Estimate estimate, int[] inliers)
    {
        double[] strains = new double[inliers.Length];
        double[] counts = new double[inliers.Length];
        for (int index = 0; index < inliers.Length; index++)
        {
            TaskFit fit = estimate.Fits[inliers[index]];
            strains[index] = fit.SquaredDistance / Math.Max(fit.FittedCount, 1e-9);
            counts[index] = Math.Max(1, fit.FittedCount);
        }

        // A strain is a chi-square over its degrees of freedom, whose median is Wilson and Hilferty's.
        double median = Quantiles.Select([.. strains], (strains.Length - 1) / 2);
        double expected = Math.Pow(1 - (2 / (9 * Quantiles.Select(counts, counts.Length / 2))), 3);
        return median > 0.5 * expected ? null : [.. inliers.Where((_, index) => strains[index] > median)];
    }

    /// <summary>A copy in which these tasks are outliers.</summary>
    private static Estimate Flagging(Estimate estimate, int[] tasks)
    {
        Estimate flagged = estimate.Copy();
        foreach (int task in tasks)
        {
            flagged.Assignments[task] = flagged.Assignments[task] with { IsOutlier = true };
        }

        return flagged;
    }
}
