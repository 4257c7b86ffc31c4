using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Changes of structure that are worth a fit. Each returns a new estimate, or null. They only propose: the evidence decides.</summary>
internal static class Moves
{
    // Centroids further apart than this, in deviations of a task about its own, cannot be better as one.
    private const double FarApart = 7;

    private const int MostSeeds = 256;

    /// <summary>Makes a cluster of each set of outliers that one of them explains better than their being outliers does.</summary>
    public static Estimate? Gather(Estimate estimate, Learner learner)
    {
        int[] outliers = estimate.Outliers();
        if (outliers.Length < Policy.LeastClusterSize)
        {
            return null;
        }

        // A seed lies as far from the centroid that it stands for as any member does, so the spread about it is twice Σ.
        Population population = estimate.Population;
        int[] seeds = Array.ConvertAll(TaskSample.Spread(outliers.Length, MostSeeds), index => outliers[index]);
        var supports = new bool[estimate.Verdicts.Length][];
        learner.ForEach(outliers, (task, summary, judge) =>
        {
            Verdict verdict = estimate.Verdicts[task];
            Posterior posterior = judge.Posterior;
            double dispersion = population.Noise.Dispersion(verdict.Dispersion * summary.Rows, summary.Rows);
            summary.ExpandAt(estimate.Modes[task]);
            posterior.Factor(summary, population.Clusters[verdict.Cluster].Spread, 2, dispersion);
            posterior.CenterAt(estimate.Modes[task]);
            double atBest = posterior.LogLikelihood + (0.5 * posterior.Surprise) + population.Noise.LogWeight(dispersion, summary.Rows);
            supports[task] = Array.ConvertAll(seeds, seed => atBest - (0.5 * posterior.SurpriseAt(estimate.Modes[seed])) > verdict.Evidence + Policy.OutlierThreshold);
        });

        List<int[]> groups = [];
        for (int[] left = outliers; ;)
        {
            int best = Enumerable.Range(0, seeds.Length).MaxBy(seed => left.Count(task => supports[task][seed]));
            int[] group = Array.FindAll(left, task => supports[task][best]);
            if (group.Length < Policy.LeastClusterSize)
            {
                return groups.Count == 0 ? null : Founding(estimate, groups);
            }

            groups.Add(group);
            left = [.. left.Except(group)];
        }
    }

    /// <summary>Joins the two clusters whose centroids a task would find hardest to tell apart, unless all are far apart.</summary>
    public static Estimate? Merge(Estimate estimate)
    {
        if (NearestClusters(estimate) is not (int first, int second))
        {
            return null;
        }

        int[][] inliers = estimate.Inliers();
        return Founding(estimate, [[.. inliers[first], .. inliers[second]]]);
    }

    /// <summary>The two nearest clusters; null if there are none that come near each other.</summary>
    public static (int First, int Second)? NearestClusters(Estimate estimate)
    {
        if (estimate.SpreadEvidence?.Sums is not { } sums)
        {
            return null;
        }

        Cluster[] clusters = estimate.Population.Clusters;
        (int, int)? nearest = null;
        double least = FarApart * FarApart * sums.Count;
        double[] gap = new double[estimate.Modes.Stride];
        for (int second = 1; second < clusters.Length; second++)
        {
            for (int first = 0; first < second; first++)
            {
                Vectors.Blend(1, clusters[first].Centroid, -1, clusters[second].Centroid, gap);
                if (sums.InformationAlong(gap) is double distance && distance < least)
                {
                    nearest = (first, second);
                    least = distance;
                }
            }
        }

        return nearest;
    }

    /// <summary>
    /// Sets the stranger half of the inliers aside, if the rest are far tighter than the population has them.
    /// Many outliers hide one another, by widening the spread or the noise that they are judged by.
    /// </summary>
    public static Estimate? Tighten(Estimate estimate)
    {
        int[] inliers = [.. estimate.Inliers().SelectMany(tasks => tasks)];
        if (!estimate.Population.HasOutliers || inliers.Length < (2 * Policy.LeastClusterSize) - 1)
        {
            return null;
        }

        // A task's squared distance and misfit over their expectation, and that ratio's median if the model is right.
        double width = estimate.Population.Design.Width;
        double[] strains = new double[inliers.Length];
        double[] counts = new double[inliers.Length];
        double meanNoise = inliers.Average(task => estimate.Verdicts[task].Dispersion);
        for (int index = 0; index < inliers.Length; index++)
        {
            TaskFit fit = estimate.Fits[inliers[index]];
            bool noiseIsInDoubt = fit.Freedom + fit.FittedCount <= width;
            double noise = noiseIsInDoubt ? estimate.Verdicts[inliers[index]].Dispersion / meanNoise : 1;
            strains[index] = noise * fit.SquaredDistance / Math.Max(fit.FittedCount, 1e-9);
            counts[index] = Math.Max(1, fit.FittedCount);
        }

        double median = Quantiles.Median([.. strains]);
        double expected = Math.Pow(1 - (2 / (9 * Quantiles.Median(counts))), 3);
        if (median > 0.5 * expected)
        {
            return null;
        }

        Population population = estimate.Population;
        NoisePrior evenNoise = population.Noise.IsFixed ? population.Noise : population.Noise with { Freedom = Policy.MostNoiseFreedom };
        Estimate tight = estimate.Copy() with { Population = population with { Noise = evenNoise, Coupling = 0 } };
        foreach (int task in inliers.Where((_, index) => strains[index] > median))
        {
            tight.Verdicts[task] = tight.Verdicts[task] with { IsOutlier = true };
        }

        return tight;
    }

    /// <summary>Makes each group a new cluster at its mean, and drops the clusters that this leaves with no inlier.</summary>
    public static Estimate Founding(Estimate estimate, IReadOnlyList<int[]> groups)
    {
        Estimate next = estimate.Copy();
        List<Cluster> clusters = [.. estimate.Population.Clusters];
        foreach (int[] group in groups)
        {
            double[] centroid = new double[estimate.Modes.Stride];
            foreach (int task in group)
            {
                Vectors.Blend(1, centroid, 1.0 / group.Length, estimate.Modes[task], centroid);
                next.Verdicts[task] = next.Verdicts[task] with { Cluster = clusters.Count, IsOutlier = false, Scale = 1 };
            }

            clusters.Add(new(centroid, clusters[estimate.Verdicts[group[0]].Cluster].Spread, (double)group.Length / next.Verdicts.Length));
        }

        next = next with { Population = next.Population with { Clusters = [.. clusters] } };
        int[][] inliers = next.Inliers();
        return next.Keeping([.. Enumerable.Range(0, inliers.Length).Where(cluster => inliers[cluster].Length > 0)]);
    }
}
