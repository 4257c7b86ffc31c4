namespace Mtlrrc;

/// <summary>
/// Finds the clusters, the outliers and the form of Σ. Each move is fitted, and is kept if it raises the objective.
/// </summary>
internal sealed class StructureSearch(Learner learner)
{
    /// <summary>False to keep one cluster.</summary>
    public bool FindsClusters { get; init; } = true;

    public Oversampling Oversampling { get; init; } = Oversampling.None;

    /// <summary>Shown the estimates before and after each move that is accepted.</summary>
    public Action<Estimate, Estimate>? Accepted { get; init; }

    private double Rough => Tolerances.Roughness * learner.Source.Count * Math.Max(5, learner.Source.MostRootRows);

    /// <summary>
    /// One cluster with a diagonal Σ, roughly fitted from a guess that half of the variance is noise.
    /// </summary>
    /// <param name="design">The columns.</param>
    /// <param name="noise">Says whether φ is fixed, and how small it can be.</param>
    /// <param name="prior">The centroids' prior.</param>
    /// <param name="hasOutliers">Whether a task can be an outlier.</param>
    public Estimate Start(Design design, NoisePrior noise, CentroidPrior prior, bool hasOutliers)
    {
        int count = learner.Source.Count;
        double[] origin = new double[design.Stride];
        double[] deviances = new double[count];
        var groupMeans = Dense.Zeros(count, design.Stride);
        learner.ForEach(null, (task, summary, classifier) =>
        {
            summary.ExpandAt(origin);
            deviances[task] = classifier.Posterior.MisfitAt(summary, origin) / Math.Max(1, summary.Rows);
            summary.GroupMeans.CopyTo(groupMeans[task]);
        });

        noise = noise.IsFixed ? noise : noise with { Level = Math.Max(noise.Least, 0.5 * Quantiles.Median(deviances)) };
        var population = Population.Unlearned(design, noise, hasOutliers);
        GroupMeanEffects effects = population.GroupMeans with
        {
            Mean = [.. PointCells.Means(groupMeans, new int[count]).Means[0]],
            Variance = design.LearnsIntercepts && ClusterSums.IsDense(design) ? 0.1 / design.Width : 0,
        };
        return learner.Settle(Estimate.Of(population with { GroupMeans = effects, Prior = prior }, count), Rough);
    }

    /// <summary>The best structure that the moves reach from one cluster with a diagonal Σ.</summary>
    public Estimate Run(Estimate start)
    {
        // Where the tasks fall into groups at once, there is no point in polishing one cluster.
        Estimate? split = SplitsOf(start, SearchSettings.SplitSlack).Select(Refine).FirstOrDefault();
        if (split is not null && IsDecisive(split, start))
        {
            return Finish(split);
        }

        // Clusters can stand in for correlations, so one cluster gets its best form before it is given up.
        Estimate single = Refine(start);
        Estimate best = Finish(split is null ? single : Better(single, split));
        return best.ClusterCount == 1 || IsDecisive(best, single) ? best : Better(WithBestForm(single), best);
    }

    /// <summary>
    /// Searches on from an estimate of any form whose tasks have been classified; null if no move gains.
    /// </summary>
    /// <param name="classified">The start.</param>
    /// <param name="hasNewInliers">False if its inliers have been searched before, so that only its outliers can show
    /// anything new.</param>
    public Estimate? Grow(Estimate classified, bool hasNewInliers)
    {
        IEnumerable<Estimate> NewSplits(Estimate from) => hasNewInliers ? SplitsOf(from, slack: 0) : [];
        if (Moves.Gather(classified, learner) is null && !NewSplits(classified).Any())
        {
            return null;
        }

        Estimate holder = learner.Settle(Diagonalized(classified));
        return FirstBetter(holder, Gathered(holder).Concat(NewSplits(holder))) is { } larger ? Finish(larger) : null;
    }

    /// <summary>
    /// Whether it wins by what flagging every task would cost, which no polish of the other could make up.
    /// </summary>
    private static bool IsDecisive(Estimate challenger, Estimate holder) =>
        challenger.Evidence - holder.Evidence > Policy.OutlierThreshold * holder.Assignments.Length;

    /// <summary>
    /// Whether a rough fit trails by what flagging each task that it moved would cost, which classifying again will not
    /// make up.
    /// </summary>
    private static bool IsHopeless(Estimate rough, Estimate holder) =>
        holder.Evidence - (rough.Evidence + rough.LastGain) > Policy.OutlierThreshold * Moves.CountMoved(holder, rough);

    private static Estimate Diagonalized(Estimate estimate) =>
        Forms.With(estimate, CovarianceForm.Diagonal, new(estimate.Population.MeanVariances()));

    /// <summary>The one rule by which a move is accepted.</summary>
    private Estimate Better(Estimate holder, Estimate challenger)
    {
        if (!(Oversampling.EvidenceOf(challenger) > Oversampling.EvidenceOf(holder) + Tolerances.LeastRise))
        {
            return holder;
        }

        Accepted?.Invoke(holder, challenger);
        return challenger;
    }

    /// <summary>From a diagonal estimate: adds clusters, chooses the form, and merges.</summary>
    private Estimate Finish(Estimate best)
    {
        bool isUntried = best.ClusterCount > 1 || best.Outliers().Length > 0;
        best = WithBestForm(
            isUntried ? Climb(best, from => SplitsOf(from, SearchSettings.SplitSlack).Concat(Gathered(from))) : best);
        int count = best.ClusterCount;
        best = Climb(best, from => Moves.Merge(from) is { } merged ? [merged] : []);
        return best.ClusterCount == count ? best : Better(best, WithBestForm(learner.Settle(Diagonalized(best))));
    }

    private Estimate Climb(Estimate best, Func<Estimate, IEnumerable<Estimate>> movesOf)
    {
        while (FirstBetter(best, movesOf(best)) is { } better)
        {
            best = better;
        }

        return best;
    }

    private Estimate? FirstBetter(Estimate holder, IEnumerable<Estimate> proposals) => proposals
        .Select(proposal => learner.Settle(proposal, Rough))
        .Where(rough => !IsHopeless(rough, holder))
        .Select(rough => Better(holder, Unmasked(Stabilize(rough))))
        .FirstOrDefault(winner => !ReferenceEquals(winner, holder));

    private IEnumerable<Estimate> SplitsOf(Estimate estimate, double slack) =>
        FindsClusters ? Splits.Of(estimate, slack, learner.Pool) : [];

    /// <summary>
    /// Among many outliers some always agree by chance, and classifying again would keep just those. So the groups
    /// are proposed only if they gain as they stand.
    /// </summary>
    private IEnumerable<Estimate> Gathered(Estimate holder)
    {
        if (FindsClusters && Moves.Gather(holder, learner) is { } proposal)
        {
            Estimate rough = learner.Settle(proposal, Rough);
            if (Oversampling.EvidenceOf(rough) + rough.LastGain > Oversampling.EvidenceOf(holder))
            {
                yield return rough;
            }
        }
    }

    /// <summary>
    /// A centroid can be bent to fit any few tasks that each show only a part of it, so more of those are needed.
    /// </summary>
    private int LeastClusterSize(Design design)
    {
        double parts = (double)design.Width / Math.Max(1, learner.Source.MostRootRows);
        return (int)Math.Min(
            Math.Ceiling(SearchSettings.LeastClusterSize * parts * parts), SearchSettings.LeastPartialClusterSize);
    }

    private Estimate Refine(Estimate estimate) => Unmasked(Stabilize(learner.Settle(estimate, Rough)));

    private Estimate Unmasked(Estimate holder) => Unmasking.Of(holder)
        .Select(proposal => Better(holder, Stabilize(learner.Settle(proposal, Rough))))
        .FirstOrDefault(winner => !ReferenceEquals(winner, holder), holder);

    /// <summary>
    /// Classifies and fits in turn until the labels settle. A cluster that is left too small is dissolved.
    /// </summary>
    private Estimate Stabilize(Estimate estimate)
    {
        for (int review = 1; ; review++)
        {
            int changes = learner.Review(estimate);
            int[] sizes = Array.ConvertAll(estimate.Inliers(), tasks => tasks.Length);
            int least = Math.Min(LeastClusterSize(estimate.Population.Design), sizes.Max());
            if (sizes.Any(size => size < least))
            {
                estimate =
                    estimate.Keeping([.. Enumerable.Range(0, sizes.Length).Where(cluster => sizes[cluster] >= least)]);
                changes += learner.Review(estimate);
            }

            bool isStable = changes <= Tolerances.UnsettledShare * estimate.Assignments.Length
                || review == Tolerances.MostReviews;
            estimate = learner.Settle(estimate, isStable ? 0 : Rough);
            if (isStable)
            {
                return estimate;
            }
        }
    }

    /// <summary>
    /// Tries the simpler form and the richer ones, with the assignments held so that only the inliers' evidence
    /// differs.
    /// </summary>
    private Estimate WithBestForm(Estimate diagonal)
    {
        Estimate best =
            Forms.Of(diagonal, learner.Priors).Select(proposal => learner.Settle(proposal)).Aggregate(diagonal, Better);
        if (ReferenceEquals(best, diagonal))
        {
            return diagonal;
        }

        // A tighter Σ can show outliers that hid in the old one.
        best = Stabilize(best);
        return Better(diagonal, best.Population.Form == CovarianceForm.Own ? Unmasked(best) : best);
    }
}
