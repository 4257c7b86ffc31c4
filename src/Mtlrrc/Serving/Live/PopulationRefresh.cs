using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Learns a population again from copies of the tasks' summaries, by the search that training uses.</summary>
internal sealed class PopulationRefresh(
    LivePopulation last, PopulationRefresh.Copy[] copies, WorkerPool pool, CancellationToken token)
{
    // A sample holds at least this many tasks of each cluster, so that a small one is not lost.
    private const int TasksPerCluster = 20;

    // A task this many times larger than the median one would drown the others in its rounding.
    private const double LargestEnergy = 1e12;

    /// <summary>The new population; null if no task has rows.</summary>
    public static LivePopulation? Run(LivePopulation last, LiveTask?[] tasks, CancellationToken token)
    {
        Limits.CheckMemory(0.5 * tasks.Length * TaskPage.Footprint(last.Design), "The refresh");
        Copy[] copies = [.. tasks.OfType<LiveTask>().Select(task => CopyOf(task, token)).OfType<Copy>()];
        using var pool = new WorkerPool(1);
        return copies.Length > 0 ? new PopulationRefresh(last, WithoutWild(copies), pool, token).Learn() : null;
    }

    private static Copy? CopyOf(LiveTask task, CancellationToken token)
    {
        token.ThrowIfCancellationRequested();
        lock (task)
        {
            return task.Page is { IsUnknown: false, Summary: var summary } page
                ? new(summary.Freeze(), page.Standing.Assignment, [.. page.Mode], summary.Weight, summary.Energy)
                : null;
        }
    }

    /// <summary>
    /// Training learns from no row with an extreme cell. A summary cannot give one back, so its whole task is left out.
    /// </summary>
    private static Copy[] WithoutWild(Copy[] copies)
    {
        double[] reaches = Array.ConvertAll(copies, copy => Vectors.Norm(copy.Summary.Context));
        double farthest = Policy.ExtremeCell * Math.Max(1, Quantiles.Median([.. reaches]));
        double energy = Quantiles.Median([.. copies.Select(copy => copy.Energy)]);
        double perWeight = Quantiles.Median([.. copies.Select(copy => copy.Energy / copy.Weight)]);
        Copy[] tame = [.. copies.Where((copy, task) => reaches[task] <= farthest && copy.Energy <= LargestEnergy * energy
            && !(copy.Assignment.IsOutlier && copy.Energy / copy.Weight > Policy.ExtremeCell * Policy.ExtremeCell * perWeight))];
        return tame.Length > 0 ? tame : copies;
    }

    private static Estimate JudgeAll(Learner learner, Population population)
    {
        var estimate = Estimate.Of(population, learner.Source.Count);
        learner.ForEach(null, (task, summary, judge) =>
        {
            estimate.Assignments[task] = judge.Judge(population, summary);
            estimate.Fits[task] = judge.LastFit;
            judge.Posterior.Mode.CopyTo(estimate.Modes[task]);
        });
        return estimate;
    }

    private LivePopulation Learn()
    {
        // From the start, as training does: assignments under a population that has gone stale would confirm themselves.
        NoisePrior noise = last.Population.Noise;
        noise = noise.IsFixed ? noise : noise with { Freedom = Policy.MostNoiseFreedom };
        Learner learner = LearnerOf(Sample());
        var search = new StructureSearch(learner);
        Estimate learned = search.Run(search.Start(last.Design, noise, StartingPrior(), last.Population.HasOutliers));

        Learner everyone = LearnerOf([.. Enumerable.Range(0, copies.Length)]);
        Estimate judged = JudgeAll(everyone, PopulationFitter.WithoutIdleRidge(learned)).InOrderOfFirstMember();

        // Summaries are quadratic, so one step balances the centroids. Where every task is an outlier, nothing pulls on
        // them.
        Estimate stepped = judged.Outliers().Length < copies.Length ? everyone.Step(judged, learnsSpread: false) : judged;
        Population population = stepped.WithUncertaintyOf(stepped).Population;
        IEnumerable<double> levels = judged.Inliers().SelectMany(tasks => tasks).Select(task => LevelOf(judged, task));
        double unsettled = learner.UnsettledGain(learned);
        if (!double.IsFinite(learned.Evidence + unsettled + population.Clusters.Sum(cluster => cluster.Centroid.Sum())))
        {
            throw Dense.Overflow();
        }

        return LivePopulation.Of(last.State, population, levels, Array.ConvertAll(copies, copy => copy.Weight), unsettled);
    }

    private static double LevelOf(Estimate estimate, int task)
    {
        Population population = estimate.Population;
        int cluster = estimate.Assignments[task].Cluster;
        int column = population.Design.Width - 1;
        double center = population.Clusters[cluster].Centroid[column] + estimate.Fits[task].Shift;
        return UnknownTask.LevelOf(population, cluster, center, estimate.Modes[task][column]);
    }

    /// <summary>
    /// Some of all the tasks, some of each cluster, and many of the outliers, among which a new cluster would be.
    /// </summary>
    private int[] Sample()
    {
        IEnumerable<int> chosen = TaskSample.Spread(copies.Length, Policy.SampleSize);
        int GroupOf(int task) => copies[task].Assignment.IsOutlier ? -1 : copies[task].Assignment.Cluster;
        foreach (IGrouping<int, int> group in Enumerable.Range(0, copies.Length).GroupBy(GroupOf))
        {
            int[] members = [.. group];
            int wanted = group.Key < 0 ? Policy.SampleSize / 4 : TasksPerCluster;
            chosen = chosen.Union(TaskSample.Spread(members.Length, wanted).Select(index => members[index]));
        }

        return [.. chosen.Order()];
    }

    /// <summary>
    /// Training's, but wide enough to reach the tasks, which may have moved far since the units were chosen.
    /// </summary>
    private CentroidPrior StartingPrior()
    {
        CentroidPrior given = last.Population.Prior;
        if (!given.IsLearned && given.Typical < Policy.VagueVariance(last.Design.Likelihood))
        {
            return given;
        }

        var usual = CentroidPrior.Even(last.Design, 1, isLearned: true);
        IEnumerable<double> variances = usual.Variances.Select((variance, column) =>
            Math.Max(variance, Quantiles.Median([.. copies.Select(copy => copy.Mode[column] * copy.Mode[column])])));
        return usual with { Variances = [.. variances] };
    }

    private Learner LearnerOf(int[] tasks) =>
        new(new Source(Array.ConvertAll(tasks, task => copies[task].Summary)), last.Design, pool, token);

    internal sealed record Copy(TaskSummary Summary, Assignment Assignment, double[] Mode, double Weight, double Energy);

    private sealed class Source(TaskSummary[] summaries) : ITaskSource
    {
        public int Count => summaries.Length;

        public int MostRootRows { get; } = summaries.Max(summary => summary.Root.Rows);

        public TaskSummary Load(int task, int worker) => summaries[task];
    }
}
