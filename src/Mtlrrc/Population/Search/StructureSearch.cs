namespace Mtlrrc;

/// <summary>Finds the clusters, the outliers and the form of the spread. Each move is fitted, and kept if it raises the evidence.</summary>
internal sealed class StructureSearch(Learner learner)
{
    private const int MostReviews = 8;

    // While labels are still moving, a fit need only be this many tolerances from its optimum.
    private double Loose => Math.Max(1, 0.1 * learner.Source.Count / learner.Tolerance);

    /// <summary>One cluster with a diagonal spread, in which half of the variance is noise and half is between tasks.</summary>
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
        Array.ForEach(design.VaryingSlopes, slope => variances[slope] = 0.5 / design.VaryingSlopes.Length);
        if (design.HasIntercept)
        {
            variances[design.SlopeCount] = design.HasFreeIntercepts ? Policy.VagueVariance(design.Family) : 0.5;
        }

        bool hasContext = design.LearnsIntercepts && ClusterSums.IsDense(design);
        var context = new ContextEffects([.. PointCells.Means(contexts, new int[count]).Means[0]], new double[design.Stride], hasContext ? 0.1 / design.Width : 0)
        {
            Columns = ContextEffects.ColumnsOf(design),
        };
        noise = noise.IsFixed ? noise : noise with { Level = Math.Max(noise.Least, 0.5 * Quantiles.Median(misfits)) };
        var population = new Population(design, [new(origin, new(variances), 1)], SpreadForm.Diagonal, noise, context, prior, hasOutliers);
        return learner.Settle(Estimate.Of(population, count), Loose);
    }

    /// <summary>The best structure that the moves reach from an estimate whose spread is <see cref="SpreadForm.Diagonal"/>.</summary>
    public Estimate Run(Estimate start)
    {
        // Where the tasks fall into groups at once, there is no point in polishing one cluster first.
        Estimate? split = Moves.Split(start) is { } proposal ? Refine(proposal) : null;
        Estimate single = split is not null && IsDecisive(split, start) ? start : Refine(start);
        Estimate best = split is not null && Beats(split, single) ? split : single;
        best = best.ClusterCount > 1 || best.Outliers().Length > 0 ? Climb(best) : best;

        // Clusters can stand in for correlations, so one cluster gets its best form too.
        best = WithBestForm(best);
        if (best.ClusterCount > 1 && single.ClusterCount == 1 && !IsDecisive(best, single) && WithBestForm(single) is var formed && !Beats(best, formed))
        {
            best = formed;
        }

        return best;
    }

    /// <summary>Searches on from an estimate of any form whose tasks have been judged. It returns null if no move is even proposed.</summary>
    public Estimate? Grow(Estimate judged)
    {
        judged = learner.Step(judged, learnsSpread: false);
        if (Moves.Gather(judged, learner) is null && Moves.Split(judged) is null)
        {
            return null;
        }

        return WithBestForm(Climb(Refine(Diagonalized(judged))));
    }

    /// <summary>The same tasks and centroids with one diagonal spread, from which any move can start.</summary>
    public static Estimate Diagonalized(Estimate estimate)
    {
        Population population = estimate.Population;
        Design design = population.Design;
        double[] variances = population.MeanVariances();
        Array.ForEach(design.VaryingSlopes, slope => variances[slope] = variances[slope] > 0 ? variances[slope] : 1e-3 * population.Noise.Level / design.Width);
        return WithForm(estimate, SpreadForm.Diagonal, new(variances));
    }

    /// <summary>Adds clusters for as long as that gains, and then merges them for as long as that does not lose.</summary>
    private Estimate Climb(Estimate best)
    {
        while ((Improved(best, Moves.Gather(best, learner)) ?? Improved(best, Moves.Split(best))) is { } better)
        {
            best = better;
        }

        while (Improved(best, Moves.Merge(best), margin: -Policy.LeastGain) is { } merged)
        {
            best = merged;
        }

        return best;
    }

    /// <summary>Fits and judges in turn until no verdict changes, from a tighter start too if many outliers may be hiding.</summary>
    public Estimate Refine(Estimate estimate)
    {
        estimate = Stabilize(learner.Settle(estimate, Loose));
        if (Moves.Tighten(estimate) is not { } tight)
        {
            return estimate;
        }

        tight = Stabilize(learner.Settle(tight, Loose));
        return Beats(tight, estimate) ? tight : estimate;
    }

    private static bool Beats(Estimate challenger, Estimate holder) => challenger.Evidence > holder.Evidence + Policy.LeastGain;

    /// <summary>Whether it wins by as much as flagging every task would cost, which no polish of the other could make up.</summary>
    private static bool IsDecisive(Estimate challenger, Estimate holder) =>
        challenger.Evidence - holder.Evidence > 2 * Policy.OutlierThreshold * holder.Verdicts.Length;

    private static Estimate WithForm(Estimate estimate, SpreadForm form, Covariance spread)
    {
        Cluster[] clusters = Array.ConvertAll(estimate.Population.Clusters, cluster => cluster with { Spread = spread });
        return estimate.Copy() with { Population = estimate.Population with { Form = form, Clusters = clusters } };
    }

    private Estimate? Improved(Estimate holder, Estimate? proposal, double margin = 0)
    {
        Estimate? challenger = proposal is null ? null : Refine(proposal);
        bool changesCount = challenger is not null && Math.Sign(challenger.ClusterCount - holder.ClusterCount) == (margin < 0 ? -1 : 1);
        return changesCount && challenger!.Evidence > holder.Evidence + (margin < 0 ? margin : Policy.LeastGain) ? challenger : null;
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
            bool isStable = changes <= estimate.Verdicts.Length / 100 || review == MostReviews;
            estimate = learner.Settle(estimate, isStable ? 1 : Loose);
            if (isStable)
            {
                return estimate;
            }
        }
    }

    /// <summary>Tries the simpler form and the richer ones, with the verdicts held so that only the inliers' evidence differs.</summary>
    private Estimate WithBestForm(Estimate diagonal)
    {
        Design design = diagonal.Population.Design;
        if (design.VaryingSlopes.Length == 0 || diagonal.SpreadEvidence is not { } evidence)
        {
            return diagonal;
        }

        Covariance spread = diagonal.Population.Clusters[0].Spread;
        Estimate best = diagonal;
        if (Enumerable.Range(0, evidence.SlopeCount).Sum(evidence.Fisher) < 20)
        {
            double[] variances = [.. spread.Variances];
            variances.AsSpan(0, design.SlopeCount).Clear();
            Estimate level = learner.Settle(WithForm(diagonal, SpreadForm.Level, new(variances)));
            best = Beats(best, level) ? best : level;
        }

        if (CorrelationStep.IsPromising(evidence))
        {
            Estimate full = learner.Settle(WithForm(diagonal, SpreadForm.Full, CorrelationStep.Start(evidence, design.Width)));
            best = Beats(full, best) ? full : best;
        }

        if (diagonal.ClusterCount > 1)
        {
            Estimate own = learner.Settle(WithForm(diagonal, SpreadForm.Own, spread));
            best = Beats(own, best) ? own : best;
        }

        return ReferenceEquals(best, diagonal) ? best : Stabilize(best);
    }
}
