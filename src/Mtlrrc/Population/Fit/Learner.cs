using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Passes over some tasks that fit a population to them, with its structure given. Any number of threads gives the same bits.</summary>
internal sealed class Learner(ITaskSource source, Design design, WorkerPool pool, CancellationToken token)
{
    private const int MostPasses = 60, MostBlocks = 64;

    // The work in a block: enough to hide the hand-over, and for a block of sums their moving too.
    private const long WorkPerBlock = 100_000, WorkPerSummedBlock = 300_000;

    // Moving a block's sums to their total costs about half of what adding one task to them does.
    private const int LeastSummed = 12;

    private readonly TaskClassifier?[] _judges = new TaskClassifier?[pool.Count];

    // Sums that have been emptied into others, kept for the next pass.
    private readonly List<ClusterSums> _spareSums = [];

    public ITaskSource Source => source;

    public WorkerPool Pool => pool;

    /// <summary>Runs work that is done once for each cluster.</summary>
    private ClusterWork Clusters => new(pool, design);

    /// <summary>
    /// The nats that are not worth another pass. Sampling alone costs half a nat for each variance or correlation that is learned,
    /// and a shared spread that is about to be given up needs little polish.
    /// </summary>
    public double Tolerance(Estimate estimate)
    {
        Population population = estimate.Population;
        double count = design.LearnedColumns.Length;
        double parameters = population.Form switch
        {
            CovarianceForm.Level => 1,
            CovarianceForm.Full => count * (count + 1) / 2,
            CovarianceForm.Own => count * population.Clusters.Length,
            _ => count,
        };
        return (0.1 * Math.Sqrt(1 + (source.Count / 100.0))) + (0.02 * parameters) + (0.01 * estimate.OwnPromise);
    }

    /// <summary>The nats that the last pass still gained, if that is too many to call the estimate settled; else 0.</summary>
    public double UnsettledGain(Estimate estimate) => estimate.LastGain > Policy.LeastGain + Tolerance(estimate) ? estimate.LastGain : 0;

    /// <summary>Calls body(task, summary, judge) for each of these tasks, or for all, in parallel.</summary>
    public void ForEach(int[]? tasks, Action<int, TaskSummary, TaskClassifier> body) =>
        ForEachTask(tasks, (task, worker) => body(task, source.Load(task, worker), ClassifierOf(worker)));

    /// <summary>Calls body(task, worker) for each of these tasks, or for all, in parallel.</summary>
    public void ForEachTask(int[]? tasks, Action<int, int> body)
    {
        Blocks blocks = BlocksOf(tasks?.Length ?? source.Count, WorkPerBlock, leastSize: 2);
        pool.Run(blocks.Count, (block, worker) =>
        {
            for (int index = blocks.First(block); index < blocks.End(block); index++)
            {
                token.ThrowIfCancellationRequested();
                body(tasks?[index] ?? index, worker);
            }
        });
    }

    /// <summary>Steps the centroids, spreads and noise until little is left to gain. No task's assignment changes.</summary>
    /// <param name="estimate">The start.</param>
    /// <param name="enough">A gain at which to stop, if that is more than the <see cref="Tolerance"/>.</param>
    public Estimate Settle(Estimate estimate, double enough = 0)
    {
        for (int pass = 0; pass < MostPasses; pass++)
        {
            estimate = Step(estimate, learnsSpread: true);
            if (estimate.LastGain < Math.Max(enough, Tolerance(estimate)))
            {
                break;
            }
        }

        return estimate with { Earlier = null };
    }

    /// <summary>One pass: every inlier takes a Newton step, and then the population does.</summary>
    public Estimate Step(Estimate estimate, bool learnsSpread)
    {
        Population population = estimate.Population;
        int[][] inliers = estimate.Inliers();
        (ClusterSums[] sums, double unsettled) = Sum(estimate, inliers, learnsSpread);
        CentroidStep centroids = CentroidStep.Take(population, sums, Clusters);
        Population moved = population with { Clusters = centroids.Clusters, Context = centroids.Context };
        double shrinkage = centroids.Determined.Average(shares => shares.Take(design.SlopeCount).Sum(share => 1 - share));
        Estimate next = estimate with { Population = moved, LastGain = centroids.Gain + unsettled, Shrinkage = shrinkage };

        // Pulls about a centroid that was far off would pass for spread.
        bool isCentered = centroids.Gain < 0.25 * sums.Sum(part => part.RootRows);
        if (!learnsSpread || !isCentered)
        {
            return next;
        }

        // The step keeps the first cluster's sums, and empties the others into them.
        next = PopulationStep.Take(estimate, next, inliers, sums, centroids, Clusters);
        _spareSums.AddRange(sums.AsSpan(1));
        return next;
    }

    /// <summary>Judges every task again, and returns how many changed their cluster or their standing.</summary>
    public int Review(Estimate estimate)
    {
        Assignment[] before = [.. estimate.Assignments];
        ForEach(null, (task, summary, judge) =>
        {
            estimate.Assignments[task] = judge.Review(estimate.Population, summary, before[task], estimate.Modes[task]);
            estimate.Fits[task] = judge.LastFit;
            judge.Posterior.Mode.CopyTo(estimate.Modes[task]);
        });
        return before.Zip(estimate.Assignments).Count(pair =>
            pair.First.IsOutlier != pair.Second.IsOutlier || (pair.First.Cluster != pair.Second.Cluster && !pair.Second.IsOutlier));
    }

    public TaskClassifier ClassifierOf(int worker) => _judges[worker] ??= new(design.Width, source.MostRootRows);

    private Blocks BlocksOf(int count, long workPerBlock, int leastSize)
    {
        long work = Design.WorkPerTask(design.Likelihood, source.MostRootRows, design.Stride);
        long size = Math.Max(Math.Max(workPerBlock / work, leastSize), (source.Count + MostBlocks - 1) / MostBlocks);
        return new(count, (int)size);
    }

    /// <summary>Each cluster's sums, and the squared moves of the tasks' predictors that Newton's method has yet to make good.</summary>
    private (ClusterSums[] Sums, double Unsettled) Sum(Estimate estimate, int[][] inliers, bool learnsSpread)
    {
        List<(int Cluster, ArraySegment<int> Tasks)> blocks = [];
        int[] firstBlocks = new int[inliers.Length + 1];
        for (int cluster = 0; cluster < inliers.Length; cluster++)
        {
            int count = Math.Max(1, BlocksOf(inliers[cluster].Length, WorkPerSummedBlock, LeastSummed).Count);
            for (int block = 0; block < count; block++)
            {
                blocks.Add((cluster, Part(inliers[cluster], block, count)));
            }

            firstBlocks[cluster + 1] = blocks.Count;
        }

        _spareSums.RemoveAll(spare => spare.LearnsSpread != learnsSpread);
        int reused = Math.Min(_spareSums.Count, blocks.Count);
        var parts = new ClusterSums[blocks.Count];
        _spareSums.CopyTo(0, parts, 0, reused);
        _spareSums.RemoveRange(0, reused);
        double[] moves = new double[blocks.Count];
        pool.Run(blocks.Count, (block, worker) =>
        {
            token.ThrowIfCancellationRequested();
            ArraySegment<int> tasks = blocks[block].Tasks;
            parts[block] ??= ClusterSums.For(design, learnsSpread);
            moves[block] = StepTasks(estimate, tasks, worker, parts[block]);
        });

        ClusterSums[] totals = Clusters.Map(inliers.Length, cluster =>
        {
            ClusterSums total = parts[firstBlocks[cluster]];
            for (int block = firstBlocks[cluster] + 1; block < firstBlocks[cluster + 1]; block++)
            {
                total.Absorb(parts[block]);
            }

            return total;
        });
        _spareSums.AddRange(parts.Where((_, block) => block > firstBlocks[blocks[block].Cluster]));
        return (totals, Vectors.Sum(moves));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double StepTasks(Estimate estimate, ReadOnlySpan<int> tasks, int worker, ClusterSums sums)
    {
        Population population = estimate.Population;
        TaskClassifier judge = ClassifierOf(worker);
        double unsettled = 0;
        foreach (int task in tasks)
        {
            TaskSummary summary = source.Load(task, worker);
            double move = judge.Step(population, summary, estimate.Assignments[task], estimate.Modes[task]);
            sums.Add(judge.Posterior, population.Context, summary.Context);
            estimate.Assignments[task] = estimate.Assignments[task] with { Evidence = judge.Evidence(population, isOutlier: false) };
            estimate.Fits[task] = judge.LastFit with { OwnDispersion = population.Noise.OwnDispersion(summary) };
            unsettled += TaskClassifier.Unsettled(move);
        }

        return unsettled;
    }

    private static ArraySegment<int> Part(int[] tasks, int index, int count)
    {
        int first = (int)((long)tasks.Length * index / count);
        return new(tasks, first, (int)(tasks.Length * (index + 1L) / count) - first);
    }
}
