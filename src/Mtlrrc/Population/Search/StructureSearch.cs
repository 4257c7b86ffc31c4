namespace Mtlrrc;

/// <summary>Finds the clusters, the outliers and the form of the spread. Each move is fitted, and kept if it raises the evidence.</summary>
internal sealed class StructureSearch(Learner learner)
{
    private const int MostReviews = 8;

    // While labels are still moving, a fit may stay this many nats short for each number that the tasks measure.
    private const double Roughness = 0.02;

    // Slopes whose variances have more information than this are too far from zero for the form without them to win.
    private const double ClearlyVarying = 10;

    private double Rough => Roughness * learner.Source.Count * Math.Max(5, learner.Source.MostRootRows);

    /// <summary>The same tasks and centroids with one diagonal spread, from which any move can start.</summary>
    public static Estimate Diagonalized(Estimate estimate)
    {
        Population population = estimate.Population;
        return WithForm(estimate, CovarianceForm.Diagonal, new(population.MeanVariances()));
    }

    /// <summary>One cluster with a diagonal spread, roughly fitted from a guess that half of the variance is noise.</summary>
    /// <param name="design">The columns.</param>
    /// <param name="noise">Says whether φ is fixed, and how small it can be.</param>
    /// <param name="prior">The centroids' prior.</param>
    /// <param name="hasOutliers">Whether a task can be an outlier.</param>
    public Estimate Start(Design design, NoisePrior noise, CentroidPrior prior, bool hasOutliers)
    {
        int count = learner.Source.Count;
        double[] origin = new double[design.Stride];
        double[] misfits = new double[count];
        var contexts = Dense.Zeros(count, design.Stride);
        learner.ForEach(null, (task, summary, judge) =>
        {
            summary.ExpandAt(origin);
            misfits[task] = judge.Posterior.MisfitAt(summary, origin) / Math.Max(1, summary.Rows);
            summary.Context.CopyTo(contexts[task]);
        });

        double[] variances = new double[design.Stride];
        Array.ForEach(design.VaryingSlopes, slope => variances[slope] = 0.25 / design.VaryingSlopes.Length);
        if (design.HasIntercept)
        {
            variances[design.SlopeCount] = design.HasFreeIntercepts ? Policy.VagueVariance(design.Likelihood) : 0.5;
        }

        double contextVariance = design.LearnsIntercepts && ClusterSums.IsDense(design) ? 0.1 / design.Width : 0;
        var context = new GroupMeanEffects([.. PointCells.Means(contexts, new int[count]).Means[0]], new double[design.Stride], contextVariance)
        {
            Columns = GroupMeanEffects.ColumnsOf(design),
        };
        noise = noise.IsFixed ? noise : noise with { Level = Math.Max(noise.Least, 0.5 * Quantiles.Median(misfits)) };
        var population = new Population(design, [new(origin, new(variances), 1)], CovarianceForm.Diagonal, noise, context, prior, hasOutliers);
        return learner.Settle(Estimate.Of(population, count), Rough);
    }

    /// <summary>The best structure that the moves reach from one cluster whose spread is <see cref="CovarianceForm.Diagonal"/>.</summary>
    public Estimate Run(Estimate start)
    {
        // Where the tasks fall into groups at once, there is no point in polishing one cluster first.
        Estimate? split = SplitsOf(start, Splits.Likely).FirstOrDefault() is { } proposal ? RefineFirstSplit(proposal) : null;
        if (split is not null && IsDecisive(split, start))
        {
            return Climb(split);
        }

        // Clusters can stand in for correlations, so one cluster gets its best form before it is compared.
        Estimate single = Refine(start);
        Estimate? grouped = split is { ClusterCount: > 1 } && split.Evidence > single.Evidence ? Climb(split) : null;
        if (grouped is not null && IsDecisive(grouped, single))
        {
            return grouped;
        }

        single = grouped is null ? Climb(single) : WithBestForm(single);
        return grouped is not null && Beats(grouped, single) ? grouped : single;
    }

    /// <summary>Searches on from an estimate of any form whose tasks have been judged. It returns null unless that finds more clusters.</summary>
    /// <param name="judged">The start.</param>
    /// <param name="hasNewInliers">False if its inliers have been searched before, so that only its outliers can show anything new.</param>
    public Estimate? Grow(Estimate judged, bool hasNewInliers)
    {
        if (!hasNewInliers && Moves.Gather(judged, learner) is null)
        {
            return null;
        }

        judged = learner.Step(judged, learnsSpread: false);
        if (hasNewInliers && Moves.Gather(judged, learner) is null && !SplitsOf(judged, Splits.Plain).Any())
        {
            return null;
        }

        Estimate holder = learner.Settle(Diagonalized(judged));
        return (Gathered(holder) ?? Larger(holder, SplitsOf(holder, Splits.Plain))) is { } larger ? Climb(larger) : null;
    }

    /// <summary>Fits and judges in turn until no assignment changes, from a tighter start too if many outliers may be hiding.</summary>
    public Estimate Refine(Estimate estimate) => Unmasked(Stabilize(learner.Settle(estimate, Rough)));

    private static bool Beats(Estimate challenger, Estimate holder) => challenger.Evidence > holder.Evidence + Policy.LeastGain;

    /// <summary>Whether it wins by what flagging every task would cost, which no polish of the other could make up.</summary>
    private static bool IsDecisive(Estimate challenger, Estimate holder) =>
        challenger.Evidence - holder.Evidence > Policy.OutlierThreshold * holder.Assignments.Length;

    /// <summary>Whether a rough fit trails by what flagging each task that it moved would cost, which judging them again will not make up.</summary>
    private static bool IsHopeless(Estimate rough, Estimate holder) =>
        holder.Evidence - (rough.Evidence + rough.LastGain) > Policy.LeastGain + (Policy.OutlierThreshold * Moves.CountMoved(holder, rough))
        && double.IsFinite(rough.Evidence);

    /// <summary>A diagonal spread with the slopes' variances scaled down to a fraction of their standard error.</summary>
    private static Covariance Faint(SpreadEvidence evidence)
    {
        double[] variances = [.. evidence.Spread.Variances];
        foreach (VarianceGroup group in evidence.Groups)
        {
            double standardErrors = Math.Sqrt(group.Members.Sum(evidence.Fisher));
            Array.ForEach(group.Members, member => variances[evidence.Columns[member]] *= Policy.FaintVariance / Math.Max(1, standardErrors));
        }

        return new(variances);
    }

    private static Estimate WithForm(Estimate estimate, CovarianceForm form, Covariance spread)
    {
        Cluster[] clusters = Array.ConvertAll(estimate.Population.Clusters, cluster => cluster with { Spread = spread });
        return estimate.Copy() with { Population = estimate.Population with { Form = form, Clusters = clusters } };
    }

    /// <summary>
    /// From a diagonal estimate: adds clusters for as long as that gains, chooses the form, and merges for as long as that does not lose.
    /// Correlations may be clusters that were too faint to propose, so a full spread is followed by bolder splits.
    /// </summary>
    private Estimate Climb(Estimate best)
    {
        bool looksAgain = best.ClusterCount > 1 || best.Outliers().Length > 0;
        while (looksAgain && (Larger(best, SplitsOf(best, Splits.Likely)) ?? Gathered(best)) is { } larger)
        {
            best = larger;
        }

        best = Moves.DissolvePiles(best) is { } dissolved ? Refine(dissolved) : best;
        best = WithBestForm(best);
        int count = best.ClusterCount;
        while (best.Population.Form == CovarianceForm.Full && Larger(best, SplitsOf(best, best.ClusterCount > 1 ? Splits.Any : Splits.Likely)) is { } larger)
        {
            best = larger;
        }

        while (Moves.Merge(best) is { } proposal && Refine(proposal) is var merged && !Beats(best, merged))
        {
            best = merged;
        }

        return best.ClusterCount != count && WithBestForm(learner.Settle(Diagonalized(best))) is var formed && !Beats(best, formed) ? formed : best;
    }

    private IEnumerable<Estimate> SplitsOf(Estimate estimate, double slack) => Splits.Of(estimate, slack, learner.Pool);

    /// <summary>
    /// No task has been judged yet, so the outliers may have been given a cluster. Judging would only peel such a pile
    /// a few tasks at a time. One as large as a usual cluster may hold a true one as well, and is left to the search.
    /// </summary>
    private Estimate RefineFirstSplit(Estimate proposal)
    {
        Estimate rough = learner.Settle(proposal, Rough);
        Estimate? dissolved = Moves.DissolvePiles(rough);
        bool isSmall = dissolved?.Outliers().Length < dissolved?.Inliers().Average(members => members.Length);
        return isSmall ? Refine(dissolved!) : Unmasked(Stabilize(rough));
    }

    /// <summary>The first proposal that, once fitted, has more clusters and more evidence.</summary>
    private Estimate? Larger(Estimate holder, IEnumerable<Estimate> proposals) => proposals
        .Select(proposal => learner.Settle(proposal, Rough))
        .Where(rough => !IsHopeless(rough, holder))
        .Select(rough => Unmasked(Stabilize(rough)))
        .FirstOrDefault(challenger => challenger.ClusterCount > holder.ClusterCount && Beats(challenger, holder));

    /// <summary>
    /// The outliers that agree as clusters, if each of them gains by it. Any pile of outliers has a mean, and would gain a little from being given it.
    /// </summary>
    private Estimate? Gathered(Estimate holder)
    {
        if (Moves.Gather(holder, learner) is not { } proposal)
        {
            return null;
        }

        double toBeat = holder.Evidence + (Policy.LeastGain * (holder.Outliers().Length - proposal.Outliers().Length));
        Estimate rough = learner.Settle(proposal, Rough);
        return rough.Evidence + rough.LastGain > toBeat && Larger(holder, [rough]) is { } challenger && challenger.Evidence > toBeat ? challenger : null;
    }

    private Estimate Unmasked(Estimate estimate)
    {
        IEnumerable<Estimate> challengers = Unmasking.Of(estimate).Select(proposal => Stabilize(learner.Settle(proposal, Rough)));
        return challengers.FirstOrDefault(challenger => challenger.Evidence > estimate.Evidence) ?? estimate;
    }

    private Estimate Stabilize(Estimate estimate)
    {
        for (int review = 1; ; review++)
        {
            int changes = learner.Review(estimate);
            int[] sizes = Array.ConvertAll(estimate.Inliers(), tasks => tasks.Length);
            int least = Math.Min(Policy.LeastClusterSize, sizes.Max());
            if (sizes.Any(size => size < least))
            {
                estimate = estimate.Keeping([.. Enumerable.Range(0, sizes.Length).Where(cluster => sizes[cluster] >= least)]);
                changes += learner.Review(estimate);
            }

            // A few tasks on a boundary can go back and forth without changing anything else.
            bool isStable = changes <= estimate.Assignments.Length / 100 || review == MostReviews;
            estimate = learner.Settle(estimate, isStable ? 0 : Rough);
            if (isStable)
            {
                return estimate;
            }
        }
    }

    /// <summary>Tries the simpler form and the richer ones, with the assignments held so that only the inliers' evidence differs.</summary>
    private Estimate WithBestForm(Estimate diagonal)
    {
        Design design = diagonal.Population.Design;
        if (design.VaryingSlopes.Length == 0 || diagonal.SpreadEvidence is not { } evidence)
        {
            return diagonal;
        }

        Covariance spread = diagonal.Population.Clusters[0].Spread;
        Estimate best = diagonal;
        if (Enumerable.Range(0, evidence.SlopeCount).Sum(evidence.Fisher) < ClearlyVarying)
        {
            Estimate level = learner.Settle(WithForm(diagonal, CovarianceForm.Level, Faint(evidence)));
            best = level.Evidence > best.Evidence ? level : best;
        }

        if (CorrelationStep.IsPromising(evidence))
        {
            Estimate full = learner.Settle(WithForm(diagonal, CovarianceForm.Full, CorrelationStep.Start(evidence, design.Width)));
            best = Beats(full, best) ? full : best;
        }

        if (diagonal.ClusterCount > 1)
        {
            Estimate own = learner.Settle(WithForm(diagonal, CovarianceForm.Own, spread));
            best = Beats(own, best) ? own : best;
        }

        best = ReferenceEquals(best, diagonal) ? best : Stabilize(best);

        // A cluster's own spread is tighter than the shared one, and can show outliers that hid in that.
        return best.Population.Form == CovarianceForm.Own ? Unmasked(best) : best;
    }
}
