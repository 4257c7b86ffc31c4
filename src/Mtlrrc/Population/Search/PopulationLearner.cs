namespace Mtlrrc;

/// <summary>How much of a population is learned again.</summary>
internal enum LearningScope
{
    /// <summary>
    /// Everything, from one cluster. Given assignments only make sure that the sample has each group.
    /// </summary>
    Structure,

    /// <summary>
    /// The centroids, variances and noise. The clusters, the form and any given assignments are held.
    /// </summary>
    Variances,

    /// <summary>The centroids, the shared effects and the assignments.</summary>
    Centroids,
}

/// <summary>A population with every task's place in it.</summary>
/// <param name="Estimate">The fit. Its evidence is that of the tasks that its variances were learned from.</param>
internal sealed record LearnedPopulation(Estimate Estimate)
{
    public Population Population => Estimate.Population;

    public Assignment[] Assignments => Estimate.Assignments;

    /// <summary>The population that the tasks were classified against, before its centroids were balanced.</summary>
    public Population ClassifiedBy { get; init; } = Estimate.Population;

    /// <summary>
    /// How far the centroids were from balance at each of the last passes, relative to the scores' size.
    /// </summary>
    public double[] Residuals { get; init; } = [];

    /// <summary>What the objective had still to gain when its passes ran out; 0 if it settled.</summary>
    public double Unsettled { get; init; }

    /// <summary>For each task, the one cluster that it was allowed to join, or −1; null if all could choose.</summary>
    public int[]? AllowedClusters { get; init; }
}

/// <summary>
/// The one way from task summaries to a population, for training, folds and refreshes. The structure is learned from
/// a sample of the tasks. Then every task is classified, and the centroids are balanced on all of them.
/// </summary>
internal sealed class PopulationLearner(WorkerPool pool, CancellationToken token)
{
    public LearningScope Scope { get; init; }

    /// <summary>False to keep one cluster.</summary>
    public bool FindsClusters { get; init; } = true;

    /// <summary>The residual at which the centroids count as balanced.</summary>
    public double Tolerance { get; init; } = 1e-6;

    /// <summary>The most passes spent on balancing them.</summary>
    public int MostPasses { get; init; } = Tolerances.MostBalancingPasses;

    /// <summary>
    /// A given ridge on the centroids' slopes, as their prior precision times s²; null to learn their prior.
    /// </summary>
    public double? Ridge { get; init; }

    /// <summary>Receives each task's final W; null if that is not wanted.</summary>
    public WhitenedTasks? Whitened { get; init; }

    /// <summary>Given the first assignments, says for each task the one cluster that it may join, or −1.</summary>
    public Func<Assignment[], int[]>? Restriction { get; init; }

    /// <summary>The outliers' share of all tasks, where the source is a sample that has more of them.</summary>
    public double? OutlierShare { get; init; }

    /// <summary>Told the share of the work that is done.</summary>
    public Action<double>? Report { get; init; }

    /// <param name="source">The tasks, of which there is at least one.</param>
    /// <param name="start">An earlier population, or else <see cref="Population.Unlearned"/>.</param>
    /// <param name="assignments">The tasks' places in it, if they have any. They are left as they are.</param>
    /// <exception cref="InvalidOperationException">The fit is not finite.</exception>
    public LearnedPopulation Learn(ITaskSource source, Population start, Assignment[]? assignments = null) =>
        Scope == LearningScope.Structure
            ? LearnStructure(source, start, assignments)
            : Learn(source, Place(source, start, assignments));

    /// <summary>The same for a scope short of the structure, from an estimate whose arrays it takes over.</summary>
    public LearnedPopulation Learn(ITaskSource source, Estimate start)
    {
        Learner learner = LearnerOf(source, start.Population);
        if (Scope == LearningScope.Variances)
        {
            Estimate settled = source.FitRowTerms(learner, learner.Settle(start), learnsVariances: true);
            return new(settled) { Unsettled = learner.UnsettledGain(settled) };
        }

        Estimate estimate = source.FitRowTerms(learner, start, learnsVariances: false);
        for (int step = 0; step < Tolerances.MostFoldSteps; step++)
        {
            estimate = learner.StepCentroids(estimate);
            if (start.Population.Design.Likelihood.IsQuadratic || estimate.LastGain < source.Count)
            {
                break;
            }
        }

        // The labels were chosen with other rows, and would flatter the clusters until they have been chosen again.
        double fewChanges = Tolerances.UnsettledShare * source.Count;
        for (int review = 0; learner.Review(estimate) > fewChanges && estimate.ClusterCount > 1; review++)
        {
            if (review == Tolerances.MostFoldSteps)
            {
                break;
            }

            estimate = learner.StepCentroids(estimate);
        }

        return new(estimate);
    }

    /// <summary>Drops the ridge where it removes next to nothing.</summary>
    private static Population WithoutIdleRidge(Estimate estimate)
    {
        Population population = estimate.Population;
        double vague = Policy.VagueVariance(population.Design.Likelihood);
        int slopes = population.Design.SlopeCount;
        Objective objective = estimate.Objective!;
        double removed = objective.Centroids.Determined.Average(shares => slopes - shares.Take(slopes).Sum());

        // What a task's own rows decide, they win back from the ridge.
        removed *= 1 - (objective.Sums.EffectiveFreedom / Math.Max(1, objective.Sums.RootRows));
        return population.Prior.IsLearned && removed < SearchSettings.LeastShrinkage
            ? population with { Prior = CentroidPrior.Even(population.Design, vague, isLearned: false) }
            : population;
    }

    /// <summary>
    /// Some of all the tasks, some of each cluster, and many of the outliers, which may be a new cluster.
    /// </summary>
    private static int[] FirstSample(ITaskSource source, Assignment[]? assignments)
    {
        int[] spread = TaskSample.Spread(source.Count, source.NeedsEveryTask ? source.Count : Policy.SampleSize);
        if (assignments is null || spread.Length == source.Count)
        {
            return spread;
        }

        IEnumerable<int> groups = Enumerable.Range(0, source.Count)
            .GroupBy(task => assignments[task].IsOutlier ? -1 : assignments[task].Cluster)
            .SelectMany(group =>
                TaskSample.Of([.. group], group.Key < 0 ? Policy.SampleSize / 4 : SearchSettings.TasksPerCluster));
        return [.. spread.Union(groups).Order()];
    }

    private static bool IsThin(int[] sample, Estimate classified) =>
        classified.ClusterCount * SearchSettings.TasksPerCluster > sample.Length;

    /// <summary>
    /// A sample that could show clusters which the last one missed: more outliers, and more tasks if clusters are many.
    /// </summary>
    private static int[]? Enlarged(int[] sample, Estimate classified)
    {
        int count = classified.Assignments.Length;
        int[] outliers = [.. classified.Outliers().Except(sample)];
        bool isThin = IsThin(sample, classified);
        if (sample.Length == count || (outliers.Length < SearchSettings.LeastClusterSize && !isThin))
        {
            return null;
        }

        int[] others = isThin ? TaskSample.Spread(count, 2 * sample.Length) : [];
        return [.. sample.Union(TaskSample.Of(outliers, Policy.SampleSize / 4)).Union(others).Order()];
    }

    private Learner LearnerOf(ITaskSource source, Population population) => new(source, population.Design, pool, token);

    private Estimate Place(ITaskSource source, Population population, Assignment[]? assignments)
    {
        if (assignments is null)
        {
            return ClassifyAll(source, population, null);
        }

        Estimate estimate = Estimate.Of(population, source.Count) with { Assignments = [.. assignments] };
        for (int task = 0; task < source.Count; task++)
        {
            population.WriteCenter(assignments[task].Cluster, 0, estimate.Modes[task]);
        }

        return estimate;
    }

    private LearnedPopulation LearnStructure(ITaskSource source, Population start, Assignment[]? assignments)
    {
        int[] sample = FirstSample(source, assignments);
        ITaskSource sampled = source.Sample(sample);
        Learner learner = LearnerOf(sampled, start);
        var search = new StructureSearch(learner)
        {
            FindsClusters = FindsClusters,
            Oversampling = Oversampling.Of(sample, assignments, OutlierShare),
        };
        NoisePrior noise = start.Noise.IsFixed ? start.Noise : start.Noise with { Freedom = Policy.MostNoiseFreedom };
        Estimate learned = search.Start(start.Design, noise, StartingPrior(sampled, start), start.HasOutliers);
        learned = sampled.FitRowTerms(learner, WithRidge(learned), learnsVariances: true);
        Report?.Invoke(0.2);
        learned = sampled.FitRowTerms(learner, WithRidge(search.Run(learned)), learnsVariances: true);
        learned = sampled.FitTails(learner, learned);
        Report?.Invoke(0.7);

        Estimate classified = ClassifyAll(source, WithoutIdleRidge(learned), null);
        while (FindsClusters && Enlarged(sample, classified) is { } larger
            && Relearn(source, larger, classified, learned, IsThin(sample, classified)) is { } richer)
        {
            sample = larger;
            learned = richer;
            classified = ClassifyAll(source, WithoutIdleRidge(learned), null);
        }

        int[]? allowed = Restriction?.Invoke(classified.Assignments);
        if (allowed is not null && allowed.Any(cluster => cluster >= 0))
        {
            classified = ClassifyAll(source, classified.Population, allowed);
        }

        Report?.Invoke(0.9);
        classified = classified.InOrderOfFirstMember();
        (Estimate balanced, double[] residuals) = Balance(source, classified);
        return new(balanced with { Objective = learned.Objective, Evidence = learned.Evidence })
        {
            ClassifiedBy = classified.Population,
            Residuals = residuals,
            Unsettled = learner.UnsettledGain(learned),
            AllowedClusters =
                allowed?.Select((cluster, task) => cluster < 0 ? -1 : classified.Assignments[task].Cluster).ToArray(),
        };
    }

    /// <summary>
    /// A given ridge stays. A learned prior starts wide enough to reach tasks that have moved since the units were
    /// chosen.
    /// </summary>
    private CentroidPrior StartingPrior(ITaskSource sampled, Population start)
    {
        var usual = Population.Unlearned(start.Design, start.Noise, start.HasOutliers).Prior;
        if (start.Clusters[0].Uncertainty == CentroidUncertainty.None)
        {
            return usual;
        }

        if (!start.Prior.IsLearned && start.Prior.Typical < Policy.VagueVariance(start.Design.Likelihood))
        {
            return start.Prior;
        }

        Estimate placed = ClassifyAll(sampled, start, null);
        double Reach(int column) =>
            Quantiles.Median(
                [.. Enumerable.Range(0, sampled.Count).Select(task => Math.Pow(placed.Modes[task][column], 2))]);
        return usual with
        {
            Variances = [.. usual.Variances.Select((variance, column) => Math.Max(variance, Reach(column)))],
        };
    }

    private Estimate WithRidge(Estimate estimate)
    {
        if (Ridge is not double ridge)
        {
            return estimate;
        }

        Population population = estimate.Population;
        double variance = Math.Min(Policy.VagueVariance(population.Design.Likelihood), population.Noise.Level / ridge);
        var prior = CentroidPrior.Even(population.Design, variance, isLearned: false);
        return estimate with { Population = population with { Prior = prior } };
    }

    private Estimate ClassifyAll(ITaskSource source, Population population, int[]? allowed)
    {
        var estimate = Estimate.Of(population, source.Count);
        int[]? left = allowed is null && LaneSource.Of(source) is { } rows
            ? LaneClassifier.ClassifyAll(rows, estimate, pool, token)
            : null;
        Learner learner = LearnerOf(source, population);
        learner.ForEachTask(left, (task, worker) =>
        {
            ClassifiedTask result =
                source.Classify(population, task, allowed?[task] ?? -1, worker, learner.ClassifierOf(worker));
            estimate.Assignments[task] = result.Assignment;
            estimate.Fits[task] = result.Classifier.LastFit;
            result.Classifier.Posterior.Mode.CopyTo(estimate.Modes[task]);
        });
        return estimate;
    }

    /// <summary>The population learned again from another sample, if that shows more clusters.</summary>
    private Estimate? Relearn(
        ITaskSource source, int[] sample, Estimate classified, Estimate learned, bool hasNewInliers)
    {
        var search = new StructureSearch(LearnerOf(source.Sample(sample), learned.Population))
        {
            Oversampling = Oversampling.Of(sample, classified.Assignments, OutlierShare),
        };
        Estimate? richer =
            search.Grow(classified.Subset(sample) with { Population = learned.Population }, hasNewInliers);
        return richer?.ClusterCount > classified.ClusterCount ? richer : null;
    }

    /// <summary>
    /// Newton's steps of the centroids and shared effects with every assignment held, and then the outliers' fits.
    /// </summary>
    private (Estimate Estimate, double[] Residuals) Balance(ITaskSource source, Estimate estimate)
    {
        Learner learner = LearnerOf(source, estimate.Population);
        estimate = source.FitRowTerms(learner, estimate, learnsVariances: false);
        List<double> residuals = [];
        while (true)
        {
            Estimate next = learner.StepCentroids(estimate, Whitened);
            double freedom = next.EffectiveFreedom + 1;
            residuals.Add(Math.Sqrt(2 * next.LastGain / freedom));
            if (!double.IsFinite(residuals[^1]))
            {
                throw Dense.Overflow();
            }

            // The tasks were fitted about the centroids that the pass began with, so those are the ones to keep.
            // Where every task is an outlier, nothing pulls on them.
            bool hasInliers = Array.Exists(estimate.Assignments, assignment => !assignment.IsOutlier);
            if (residuals[^1] <= Tolerance || residuals.Count == Math.Min(MostPasses, Tolerances.MostBalancingPasses)
                || !hasInliers)
            {
                estimate = estimate.WithUncertaintyOf(next);
                break;
            }

            estimate = next;
        }

        learner.ForEach(estimate.Outliers(), (task, summary, classifier) =>
        {
            classifier.Refit(estimate.Population, summary, estimate.Assignments[task], estimate.Modes[task]);
            classifier.Posterior.Mode.CopyTo(estimate.Modes[task]);
            estimate.Fits[task] = classifier.LastFit;
            Whitened?.Keep(task, classifier.Posterior);
        });
        return (estimate, [.. residuals]);
    }
}
