namespace Mtlrrc;

/// <summary>Learns a population again from copies of the tasks' summaries, by the search that training uses.</summary>
internal sealed class PopulationRefresh(LivePopulation last, WorkerPool pool, CancellationToken token)
{
    // A sample holds at least this many tasks of each cluster, so that a small one is not lost.
    private const int TasksPerCluster = 20;

    private readonly List<TaskSummary> _summaries = [];
    private readonly List<Verdict> _verdicts = [];
    private readonly List<double> _weights = [];

    /// <summary>The new population; null if no task has rows.</summary>
    public static LivePopulation? Run(LivePopulation last, LiveTask?[] tasks, CancellationToken token)
    {
        Limits.CheckMemory(0.6 * tasks.Length * TaskPage.Footprint(last.Design), "The refresh");
        using var pool = new WorkerPool(1);
        var refresh = new PopulationRefresh(last, pool, token);
        foreach (LiveTask task in tasks.OfType<LiveTask>())
        {
            token.ThrowIfCancellationRequested();
            refresh.Copy(task);
        }

        return refresh._summaries.Count > 0 ? refresh.Learn() : null;
    }

    private static Estimate JudgeAll(Learner learner, Population population)
    {
        var estimate = Estimate.Of(population, learner.Source.Count);
        learner.ForEach(null, (task, summary, judge) =>
        {
            estimate.Verdicts[task] = judge.Judge(population, summary);
            estimate.Fits[task] = judge.LastFit;
            judge.Posterior.Mode.CopyTo(estimate.Modes[task]);
        });
        return estimate;
    }

    private void Copy(LiveTask task)
    {
        lock (task)
        {
            if (task.Page is { IsUnknown: false } page && page.Summary.IsInRange())
            {
                _summaries.Add(page.Summary.Freeze());
                _verdicts.Add(page.Standing.Verdict);
                _weights.Add(page.Summary.Weight);
            }
        }
    }

    private LivePopulation Learn()
    {
        int[] sample = Sample();
        Learner learner = LearnerOf(sample);
        Estimate learned = new StructureSearch(learner).Run(Start(sample, learner));

        Learner everyone = LearnerOf([.. Enumerable.Range(0, _summaries.Count)]);
        Estimate judged = JudgeAll(everyone, PopulationFitter.WithoutIdleRidge(learned)).InOrderOfFirstMember();

        // Summaries are quadratic, so one step balances the centroids. Where every task is an outlier, nothing pulls on them.
        Estimate stepped = judged.Outliers().Length < _summaries.Count ? everyone.Step(judged, learnsSpread: false) : judged;
        Population population = stepped.WithUncertaintyOf(stepped).Population;
        IEnumerable<double> levels = judged.Inliers().SelectMany(tasks => tasks).Select(task => LevelOf(judged, task));
        double unsettled = learned.LastGain > Policy.LeastGain + learner.Tolerance(learned.Population) ? learned.LastGain : 0;
        if (!double.IsFinite(learned.Evidence + unsettled + population.Clusters.Sum(cluster => cluster.Centroid.Sum())))
        {
            throw Dense.Overflow();
        }

        return LivePopulation.Of(last.State, population, levels, [.. _weights], unsettled);
    }

    private static double LevelOf(Estimate estimate, int task)
    {
        Population population = estimate.Population;
        int cluster = estimate.Verdicts[task].Cluster;
        int column = population.Design.Width - 1;
        double center = population.Clusters[cluster].Centroid[column] + estimate.Fits[task].Shift;
        return UnknownTask.LevelOf(population, cluster, center, estimate.Modes[task][column]);
    }

    /// <summary>Some of all the tasks, some of each cluster, and many of the outliers, among which a new cluster would be.</summary>
    private int[] Sample()
    {
        IEnumerable<int> chosen = TaskSample.Spread(_summaries.Count, Policy.SampleSize);
        foreach (IGrouping<int, int> group in Enumerable.Range(0, _verdicts.Count).GroupBy(task => _verdicts[task].IsOutlier ? -1 : _verdicts[task].Cluster))
        {
            int[] members = [.. group];
            int wanted = group.Key < 0 ? Policy.SampleSize / 4 : TasksPerCluster;
            chosen = chosen.Union(TaskSample.Spread(members.Length, wanted).Select(index => members[index]));
        }

        return [.. chosen.Order()];
    }

    /// <summary>One cluster, first fitted without the outliers so that a wild task cannot set its scale.</summary>
    private Estimate Start(int[] sample, Learner learner)
    {
        Population population = last.Population;
        Design design = population.Design;
        bool hasGivenRidge = !population.Prior.IsLearned && population.Prior.Typical < Policy.VagueVariance(design.Family);
        CentroidPrior prior = hasGivenRidge ? population.Prior : CentroidPrior.Even(design, 1, isLearned: true);
        NoisePrior noise = population.Noise.IsFixed ? population.Noise : population.Noise with { Freedom = Policy.MostNoiseFreedom };

        // If most tasks are outliers, it is the population that has moved, so the less strange half is kept.
        int inlierCount = sample.Count(task => !_verdicts[task].IsOutlier);
        int[] plain = [.. sample.OrderBy(task => _verdicts[task].Score).Take(Math.Max(inlierCount, (sample.Length + 1) / 2)).Order()];
        Estimate start = new StructureSearch(LearnerOf(plain)).Start(design, noise, prior, population.HasOutliers);
        return plain.Length == sample.Length ? start : learner.Step(JudgeAll(learner, start.Population), learnsSpread: true) with { Earlier = null };
    }

    private Learner LearnerOf(int[] tasks) => new(new Source(Array.ConvertAll(tasks, task => _summaries[task])), last.Design, pool, token);

    private sealed class Source(TaskSummary[] summaries) : ITaskSource
    {
        public int Count => summaries.Length;

        public int MostRootRows { get; } = summaries.Max(summary => summary.Root.Rows);

        public TaskSummary Load(int task, int worker) => summaries[task];
    }
}
