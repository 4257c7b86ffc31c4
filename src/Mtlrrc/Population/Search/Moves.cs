using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Changes of structure that are worth a fit. Each returns a new estimate, or null. They only propose: the objective
/// decides.
/// </summary>
internal static class Moves
{
    /// <summary>
    /// Makes a cluster of each set of outliers that one of them explains better than their being outliers does.
    /// </summary>
    public static Estimate? Gather(Estimate estimate, Learner learner)
    {
        int[] outliers = estimate.Outliers();
        if (outliers.Length < SearchSettings.LeastClusterSize)
        {
            return null;
        }

        // A seed lies as far from the centroid that it stands for as any member does, so the covariance about it is
        // twice Σ.
        Population population = estimate.Population;
        int[] seeds = TaskSample.Of(outliers, SearchSettings.MostSeeds);
        var supports = new bool[estimate.Assignments.Length][];
        learner.ForEach(outliers, (task, summary, classifier) =>
        {
            Assignment assignment = estimate.Assignments[task];
            Posterior posterior = classifier.Posterior;
            double dispersion = population.Noise.Dispersion(assignment.Dispersion * summary.Rows, summary.Rows);
            summary.ExpandAt(estimate.Modes[task]);
            posterior.Factor(summary, population.Clusters[assignment.Cluster].Covariance, 2, dispersion);
            posterior.CenterAt(estimate.Modes[task]);
            double noiseWeight = population.Noise.LogWeight(dispersion, summary.Rows);
            double atBest = posterior.LogLikelihood + (0.5 * posterior.Mahalanobis) + noiseWeight;
            double asOutlier = assignment.Evidence + Policy.OutlierThreshold;
            supports[task] = Array.ConvertAll(seeds, seed =>
                atBest - (0.5 * posterior.MahalanobisAt(estimate.Modes[seed])) > asOutlier);

            // Newton's approximation flatters a distant seed, so the nearest few are tried at their own coefficients.
            int[] claimed = summary.IsQuadratic
                ? []
                : [.. Enumerable.Range(0, seeds.Length).Where(index => supports[task][index])];
            double[] distances =
                Array.ConvertAll(claimed, index => posterior.MahalanobisAt(estimate.Modes[seeds[index]]));
            Array.Sort(distances, claimed);
            foreach ((int rank, int index) in claimed.Index())
            {
                supports[task][index] = rank < SearchSettings.MostSeedsTried
                    && EvidenceAt(summary, posterior, estimate.Modes[seeds[index]]) + noiseWeight > asOutlier;
            }

            if (summary.IsQuadratic && summary.Root.Rows < population.Design.Width)
            {
                SupportPartialSeeds(estimate, task, summary, classifier, seeds, supports[task]);
            }
        });

        List<int[]> groups = [];
        for (int[] left = outliers; ;)
        {
            int best = Enumerable.Range(0, seeds.Length).MaxBy(seed => left.Count(task => supports[task][seed]));
            int[] group = Array.FindAll(left, task => supports[task][best]);
            if (group.Length < SearchSettings.LeastClusterSize)
            {
                return groups.Count == 0 ? null : Founding(estimate, groups);
            }

            groups.Add(group);
            left = [.. left.Except(group)];
        }
    }

    /// <summary>
    /// Joins the two clusters whose centroids a task would find hardest to tell apart, unless all are far apart.
    /// </summary>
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
    /// <param name="estimate">The clusters.</param>
    /// <param name="reach">The distance that counts as near, in deviations of a task about its centroid, if that is
    /// more than usual.</param>
    public static (int First, int Second)? NearestClusters(Estimate estimate, double reach = 0)
    {
        if (estimate.Objective?.Sums is not { } sums)
        {
            return null;
        }

        Cluster[] clusters = estimate.Population.Clusters;
        (int, int)? nearest = null;
        double least = Math.Pow(Math.Max(SearchSettings.FarApart, reach), 2) * sums.Count;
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
    /// Makes each group a new cluster at its mean, and drops the clusters that this leaves with no inlier.
    /// </summary>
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
                Assignment assignment = next.Assignments[task];
                next.Assignments[task] = assignment.IsOutlier
                    ? new(clusters.Count, IsOutlier: false, Scale: 1, estimate.Population.Noise.Level)
                    : assignment with { Cluster = clusters.Count };
            }

            clusters.Add(new(
                centroid,
                clusters[estimate.Assignments[group[0]].Cluster].Covariance,
                (double)group.Length / next.Assignments.Length));
        }

        return (next with { Population = next.Population with { Clusters = [.. clusters] } }).WithoutEmptyClusters();
    }

    /// <summary>
    /// The inliers of a proposal that were outliers, or that have left the largest part of their cluster.
    /// </summary>
    public static int CountMoved(Estimate before, Estimate proposal)
    {
        int inliers = proposal.Assignments.Count(assignment => !assignment.IsOutlier);
        int stayed = before.Inliers().Sum(members => members
            .CountBy(task => proposal.Assignments[task].Cluster)
            .Select(part => part.Value)
            .DefaultIfEmpty()
            .Max());
        return inliers - stayed;
    }

    /// <summary>
    /// With fewer rows than coefficients, a seed shows only some directions of its cluster's centroid, and no other
    /// task could be an inlier about it. So a task also supports a seed about which it is clearly less of an outlier.
    /// </summary>
    private static void SupportPartialSeeds(
        Estimate estimate, int task, TaskSummary summary, TaskClassifier classifier, int[] seeds, bool[] supports)
    {
        classifier.Refit(estimate.Population, summary, estimate.Assignments[task]);
        Posterior posterior = classifier.Posterior;

        // An outlier's t is free, so its evidence goes as its squared distance to the power of minus half its rows.
        double toBeat = posterior.Mahalanobis * Math.Exp(-2 * Policy.OutlierThreshold / posterior.RootRows);
        for (int index = 0; index < seeds.Length; index++)
        {
            supports[index] |= posterior.MahalanobisAt(estimate.Modes[seeds[index]]) < toBeat;
        }
    }

    /// <summary>
    /// A task's log-likelihood about other coefficients, with the prior and the noise of its last factor.
    /// </summary>
    private static double EvidenceAt(TaskSummary summary, Posterior posterior, ReadOnlySpan<double> center)
    {
        summary.ExpandAt(center);
        posterior.Factor(summary, posterior.Covariance, posterior.Scale, posterior.Dispersion);
        posterior.CenterAt(center);
        return posterior.LogLikelihood;
    }
}
