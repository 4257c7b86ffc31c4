using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Learns a population again from copies of the tasks' summaries, by the search that training uses.</summary>
internal sealed class PopulationRefresh(
    LivePopulation last, PopulationRefresh.Copy[] copies, WorkerPool pool, CancellationToken token)
{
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

    private LivePopulation Learn()
    {
        var source = new Source(Array.ConvertAll(copies, copy => copy.Summary));
        LearnedPopulation learned = new PopulationLearner(pool, token)
            .Learn(source, last.Population, Array.ConvertAll(copies, copy => copy.Assignment));
        IEnumerable<double> levels = learned.Estimate.Inliers().SelectMany(tasks => tasks).Select(task => LevelOf(learned.Estimate, task));
        return LivePopulation.Of(last.State, learned.Population, levels, Array.ConvertAll(copies, copy => copy.Weight), learned.Unsettled);
    }

    private static double LevelOf(Estimate estimate, int task)
    {
        Population population = estimate.Population;
        int cluster = estimate.Assignments[task].Cluster;
        int column = population.Design.Width - 1;
        double center = population.Clusters[cluster].Centroid[column] + estimate.Fits[task].Shift;
        return UnknownTask.LevelOf(population, cluster, center, estimate.Modes[task][column]);
    }

    internal sealed record Copy(TaskSummary Summary, Assignment Assignment, double[] Mode, double Weight, double Energy);

    private sealed class Source(TaskSummary[] summaries) : ITaskSource
    {
        public int Count => summaries.Length;

        public int MostRootRows { get; } = summaries.Max(summary => summary.Root.Rows);

        public TaskSummary Load(int task, int worker) => summaries[task];
    }
}
