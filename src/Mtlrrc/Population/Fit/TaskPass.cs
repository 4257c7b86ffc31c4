using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Visits a source's tasks in parallel, and sums over their inliers. Any number of threads gives the same bits.
/// </summary>
internal sealed class TaskPass(ITaskSource source, Design design, WorkerPool pool, CancellationToken token)
{
    private const int MostBlocks = 64;

    // The work in a block: enough to hide the hand-over, and for a block of sums their moving too.
    private const long WorkPerBlock = 100_000, WorkPerSummedBlock = 300_000;
    private const int LeastSummed = 16, LeastSummedInLanes = 256;

    private readonly TaskClassifier?[] _classifiers = new TaskClassifier?[pool.Count];
    private readonly LaneSums?[] _lanes = new LaneSums?[pool.Count];

    // Sums that have been emptied into others, kept for the next pass: those without what variances need, and those
    // with it.
    private readonly Stack<ClusterSums>[] _spares = [new(), new()];

    private LaneSource? _laneSource;

    /// <summary>What <see cref="Sum"/> reads: the source, or the expansions that are held in its place.</summary>
    public ITaskSource Summaries { get => field ?? source; set; }

    /// <summary>
    /// About what the objective would gain if the last pass's tasks that are not quadratic were expanded again.
    /// </summary>
    public double Unsettled { get; private set; }

    /// <summary>Receives each inlier's W at every pass; null if that is not wanted.</summary>
    public WhitenedTasks? Whitened { get; set; }

    public ClusterWork Clusters => new(pool, design);

    public TaskClassifier ClassifierOf(int worker) => _classifiers[worker] ??= new(design.Width, source.MostRootRows);

    /// <summary>Calls body(task, worker) for each of these tasks, or for all, in parallel.</summary>
    public void ForEach(int[]? tasks, Action<int, int> body)
    {
        var blocks = new Blocks(tasks?.Length ?? source.Count, BlockSize(WorkPerBlock, least: 2));
        pool.Run(blocks.Count, (block, worker) =>
        {
            for (int index = blocks.First(block); index < blocks.End(block); index++)
            {
                token.ThrowIfCancellationRequested();
                body(tasks?[index] ?? index, worker);
            }
        });
    }

    /// <summary>
    /// Each cluster's sums. Every inlier takes a Newton step, and its fit and mode are left in the estimate.
    /// </summary>
    public ClusterSums[] Sum(Estimate estimate, bool learnsVariances)
    {
        LaneSource? rows = learnsVariances ? null : _laneSource ??= LaneSource.Of(source);
        bool usesLanes = rows is not null || (design.Width <= TaskLanes.WidestTask && Summaries.Load(0, 0).IsQuadratic);
        int size = BlockSize(WorkPerSummedBlock, usesLanes ? LeastSummedInLanes : LeastSummed);
        Stack<ClusterSums> spares = _spares[learnsVariances ? 1 : 0];
        List<(int Cluster, ArraySegment<int> Tasks, ClusterSums Sums)> blocks = [];
        foreach ((int cluster, int[] tasks) in estimate.Inliers().Index())
        {
            long count = Math.Max(1, (tasks.Length + size - 1) / size);
            for (int block = 0; block < count; block++)
            {
                var part = new ArraySegment<int>(tasks)[(int)(tasks.LongLength * block / count)..(int)(
                    tasks.LongLength * (block + 1) / count)];
                blocks.Add((cluster, part, spares.Count > 0 ? spares.Pop() : ClusterSums.For(design, learnsVariances)));
            }
        }

        double[] unsettled = new double[blocks.Count];
        pool.Run(blocks.Count, (block, worker) =>
        {
            token.ThrowIfCancellationRequested();
            (int cluster, ArraySegment<int> tasks, ClusterSums sums) = blocks[block];
            int inLanes = usesLanes ? tasks.Count : 0;
            if (rows is not null && !tasks.All(rows.Takes))
            {
                inLanes = tasks.Count(rows.Takes);
                tasks = tasks.OrderByDescending(rows.Takes).ToArray();
            }

            unsettled[block] = SumOneByOne(estimate, tasks[inLanes..], worker, sums);
            unsettled[block] += inLanes > 0
                ? (_lanes[worker] ??= new(design)).Add(this, rows, worker, estimate, tasks[..inLanes], (DenseSums)sums)
                : 0;
            (sums as DenseSums)?.Flush();
        });
        Unsettled = Vectors.Sum(unsettled);
        ILookup<int, ClusterSums> parts = blocks.ToLookup(block => block.Cluster, block => block.Sums);
        return [.. parts.Select(sums => Total([.. sums]))];
    }

    /// <summary>Empties the other sums into the first, and returns it.</summary>
    public ClusterSums Total(ClusterSums[] sums)
    {
        foreach (ClusterSums part in sums.AsSpan(1))
        {
            sums[0].Absorb(part);
            _spares[part.LearnsVariances ? 1 : 0].Push(part);
        }

        return sums[0];
    }

    private int BlockSize(long workPerBlock, int least)
    {
        long work = Design.WorkPerTask(design.Likelihood, source.MostRootRows, design.Stride);
        return (int)Math.Max(Math.Max(workPerBlock / work, least), (source.Count + MostBlocks - 1) / MostBlocks);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double SumOneByOne(Estimate estimate, ReadOnlySpan<int> tasks, int worker, ClusterSums sums)
    {
        Population population = estimate.Population;
        TaskClassifier classifier = ClassifierOf(worker);
        double unsettled = 0;
        foreach (int task in tasks)
        {
            TaskSummary summary = Summaries.Load(task, worker);
            unsettled += TaskClassifier.Unsettled(
                classifier.Step(population, summary, estimate.Assignments[task], estimate.Modes[task]));
            sums.Add(classifier.Posterior, population.GroupMeans, summary.GroupMeans);
            sums.Add(
                population,
                summary,
                estimate.Keep(task, summary, classifier.LastFit),
                classifier.Posterior.LogLikelihood);
            Whitened?.Keep(task, classifier.Posterior);
        }

        return unsettled;
    }
}
