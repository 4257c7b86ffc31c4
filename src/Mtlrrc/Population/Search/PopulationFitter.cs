using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>A population fitted to all of a task set.</summary>
/// <param name="Estimate">The population and each task's place in it. Clusters are numbered in order of first member.</param>
/// <param name="Source">The rows, less those that were set aside.</param>
/// <param name="Cells">Each task's extreme cells, or null.</param>
/// <param name="Residuals">How far the centroids were from balance at each of the last passes, relative to the size of the pulls.</param>
/// <param name="Unsettled">The nats that the spreads and the noise had still to gain when their passes ran out; 0 if they settled.</param>
internal sealed record FittedPopulation(Estimate Estimate, RowSource Source, ExtremeCell[]?[] Cells, double[] Residuals, double Unsettled)
{
    /// <summary>The population that the tasks were judged against, before its centroids were balanced.</summary>
    public required Population JudgedBy { get; init; }

    /// <summary>For each task, the one cluster that it was allowed to join, or −1; null if all could choose.</summary>
    public int[]? AllowedClusters { get; init; }

    /// <summary>Each task's <see cref="Posterior.Whitened"/>; null unless it was asked for.</summary>
    public Matrix[]? Whitened { get; init; }
}

/// <summary>From rows to a population: it is learned from a sample of the tasks, and then every task is judged and the centroids balanced.</summary>
internal sealed class PopulationFitter(TaskSet tasks, WorkerPool pool, CancellationToken token)
{
    private const int MostBalancingPasses = 100, CellsPerBlock = 20_000;

    // A sample is enlarged when its clusters average fewer tasks than this, since others may then be missing from it.
    private const int TasksPerCluster = 20;

    /// <summary>The residual at which the centroids count as balanced.</summary>
    public required double Tolerance { get; init; }

    /// <summary>The most passes spent on balancing them.</summary>
    public required int MostPasses { get; init; }

    /// <summary>Whether to keep each task's W, for intervals.</summary>
    public bool KeepsWhitened { get; init; }

    /// <summary>Where summaries borrow their room. The <see cref="FittedPopulation.Source"/> is good until it is returned.</summary>
    public Rentals? Rentals { get; init; }

    /// <summary>Given the first assignments, says for each task the one cluster that it may join, or −1. Null lets every task choose.</summary>
    public Func<Assignment[], int[]>? Restriction { get; init; }

    /// <summary>Told the share of the work that is done.</summary>
    public Action<double>? Report { get; init; }

    /// <summary>Drops the ridge where it removes next to nothing.</summary>
    public static Population WithoutIdleRidge(Estimate estimate)
    {
        Population population = estimate.Population;
        return population.Prior.IsLearned && estimate.Shrinkage < Policy.LeastShrinkage
            ? population with { Prior = CentroidPrior.Even(population.Design, Policy.VagueVariance(population.Design.Likelihood), isLearned: false) }
            : population;
    }

    /// <param name="design">The way to standard units.</param>
    /// <param name="noise">Says whether φ is fixed, and how small it can be.</param>
    /// <param name="ridge">A ridge on the centroids' slopes, against the mean loss of a row; null to learn their prior.</param>
    /// <param name="hasOutliers">Whether a task can be an outlier.</param>
    public FittedPopulation Fit(Design design, NoisePrior noise, double? ridge, bool hasOutliers)
    {
        // A rare level's rows may be anywhere, so categories need every task.
        int[] sample = TaskSample.Spread(tasks.Count, design.Categories.Length > 0 ? tasks.Count : Policy.SampleSize);
        RowSource source = SourceOf(sample, design);
        var learner = new Learner(source, design, pool, token);
        var search = new StructureSearch(learner);
        Estimate learned = search.Start(design, noise, CentroidPrior.Even(design, 1, isLearned: true), hasOutliers);
        learned = RowModel.Fit(learner, source, WithRidge(learned, ridge), learnsSpread: true);
        Report?.Invoke(0.2);
        learned = search.Run(learned);
        learned = RowModel.Fit(learner, source, WithRidge(learned, ridge), learnsSpread: true);
        Report?.Invoke(0.7);

        RowSource all = sample.Length == tasks.Count ? source : new(tasks, design, new int[]?[tasks.Count], pool.Count, keeps: false);
        var cells = new ExtremeCell[]?[tasks.Count];
        WhitenedTasks? whitened = KeepsWhitened ? new(tasks, design) : null;
        WhitenedTasks? lasting = design.Likelihood.IsQuadratic && design.Categories.Length == 0 ? whitened : null;
        Estimate judged = JudgeAll(all, WithoutIdleRidge(learned), cells, null, lasting);
        while (Enlarged(sample, judged) is { } larger && Relearn(larger, judged, learned.Population, IsThin(sample, judged)) is { } richer)
        {
            sample = larger;
            learned = richer;
            judged = JudgeAll(all, WithoutIdleRidge(learned), cells, null, lasting);
        }

        int[]? allowed = Restriction?.Invoke(judged.Assignments);
        if (allowed is not null && allowed.Any(cluster => cluster >= 0))
        {
            judged = JudgeAll(all, judged.Population, cells, allowed, lasting);
        }

        Report?.Invoke(0.9);
        judged = judged.InOrderOfFirstMember();
        (Estimate balanced, double[] residuals) = Balance(all, judged, whitened, isWhitened: lasting is not null);
        double unsettled = learner.UnsettledGain(learned);
        return new(balanced with { SpreadEvidence = learned.SpreadEvidence, Evidence = learned.Evidence }, all, cells, residuals, unsettled)
        {
            JudgedBy = judged.Population,
            Whitened = whitened?.ToMatrices(),
            AllowedClusters = allowed?.Select((cluster, task) => cluster < 0 ? -1 : judged.Assignments[task].Cluster).ToArray(),
        };
    }

    private static bool IsThin(int[] sample, Estimate judged) => judged.ClusterCount * TasksPerCluster > sample.Length;

    private Estimate WithRidge(Estimate estimate, double? ridge)
    {
        Design design = estimate.Population.Design;
        double variance = Math.Min(Policy.VagueVariance(design.Likelihood), estimate.Population.Noise.Level / (tasks.RowCount * ridge ?? 1));
        return ridge is null ? estimate : estimate with { Population = estimate.Population with { Prior = CentroidPrior.Even(design, variance, isLearned: false) } };
    }

    /// <summary>The sample's rows, less those with a cell past a fence. They get their hearing when their task is judged.</summary>
    private RowSource SourceOf(int[] sample, Design design)
    {
        TaskSet subset = sample.Length == tasks.Count ? tasks : tasks.Subset(sample);
        var screens = new RowScreen?[pool.Count];
        int[]?[] setAside = new int[]?[subset.Count];
        var blocks = Blocks.Of(subset.Count, subset.RowCount * subset.FeatureCount / subset.Count, CellsPerBlock);
        pool.Run(blocks.Count, (block, worker) =>
        {
            RowScreen screen = screens[worker] ??= new(design, 0);
            for (int task = blocks.First(block); task < blocks.End(block); task++)
            {
                setAside[task] = screen.Fence(subset.Rows(task)) is { IsEmpty: false } rows ? [.. rows] : null;
            }
        });
        return new(subset, design, setAside, pool.Count, keeps: true, Rentals);
    }

    private Estimate JudgeAll(RowSource source, Population population, ExtremeCell[]?[] cells, int[]? allowed, WhitenedTasks? whitened)
    {
        var estimate = Estimate.Of(population, tasks.Count);
        var screens = new (RowScreen Screen, RowSummary Summary)?[pool.Count];
        new Learner(source, population.Design, pool, token).ForEachTask(null, (task, worker) =>
        {
            (RowScreen screen, RowSummary summary) = screens[worker] ??= (new(population.Design, source.MostRootRows), new(population.Design));
            estimate.Assignments[task] = screen.Screen(population, tasks.Rows(task), summary, allowed?[task] ?? -1);
            screen.Judge.Posterior.Mode.CopyTo(estimate.Modes[task]);
            whitened?.Keep(task, summary, screen.Judge.Posterior);
            cells[task] = screen.Cells.IsEmpty ? null : [.. screen.Cells];
            source.SetRowsAside(task, screen.SetAside.IsEmpty ? null : [.. screen.SetAside]);
        });
        return estimate;
    }

    /// <summary>A sample that could show clusters which the last one missed: it has more of the outliers, and more tasks if clusters are many.</summary>
    private int[]? Enlarged(int[] sample, Estimate judged)
    {
        int[] outliers = [.. judged.Outliers().Except(sample)];
        bool isThin = IsThin(sample, judged);
        if (sample.Length == tasks.Count || (outliers.Length < Policy.LeastClusterSize && !isThin))
        {
            return null;
        }

        IEnumerable<int> strangers = TaskSample.Spread(outliers.Length, Policy.SampleSize / 4).Select(index => outliers[index]);
        return [.. sample.Union(strangers).Union(isThin ? TaskSample.Spread(tasks.Count, 2 * sample.Length) : []).Order()];
    }

    /// <summary>The population learned again from another sample, if that shows more clusters.</summary>
    private Estimate? Relearn(int[] sample, Estimate judged, Population population, bool hasNewInliers)
    {
        var learner = new Learner(SourceOf(sample, population.Design), population.Design, pool, token);
        Estimate? richer = new StructureSearch(learner).Grow(judged.Subset(sample) with { Population = population }, hasNewInliers);
        return richer?.ClusterCount > judged.ClusterCount ? richer : null;
    }

    /// <summary>Newton's steps of the centroids and shared effects, with every assignment held, and then the outliers' fits about them.</summary>
    /// <param name="source">The rows.</param>
    /// <param name="estimate">The assignments.</param>
    /// <param name="whitened">Receives each task's final W; null if that is not wanted.</param>
    /// <param name="isWhitened">Whether it holds the inliers' already.</param>
    private (Estimate Estimate, double[] Residuals) Balance(RowSource source, Estimate estimate, WhitenedTasks? whitened, bool isWhitened)
    {
        var learner = new Learner(source, source.Design, pool, token);
        Learner stepper = isWhitened ? new(whitened!, source.Design, pool, token) : learner;
        estimate = RowModel.Fit(learner, source, estimate, learnsSpread: false);
        List<double> residuals = [];
        while (true)
        {
            Estimate next = stepper.Step(estimate, learnsSpread: false);
            double pulls = estimate.Fits.Sum(fit => fit.FittedCount) + 1;
            residuals.Add(Math.Sqrt(2 * next.LastGain / pulls));
            if (!double.IsFinite(residuals[^1]))
            {
                throw Dense.Overflow();
            }

            // The tasks were fitted about the centroids that the pass began with, so those are the ones to keep.
            if (residuals[^1] <= Tolerance || residuals.Count == Math.Min(MostPasses, MostBalancingPasses))
            {
                estimate = estimate.WithUncertaintyOf(next);
                break;
            }

            estimate = next;
        }

        learner.ForEach(whitened is null || isWhitened ? estimate.Outliers() : null, (task, summary, judge) =>
        {
            judge.Refit(estimate.Population, summary, estimate.Assignments[task], estimate.Modes[task]);
            whitened?.Keep(task, summary, judge.Posterior);
            if (estimate.Assignments[task].IsOutlier)
            {
                judge.Posterior.Mode.CopyTo(estimate.Modes[task]);
                estimate.Fits[task] = judge.LastFit;
            }
        });
        return (estimate, [.. residuals]);
    }
}
