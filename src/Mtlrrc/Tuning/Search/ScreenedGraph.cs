using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>A graph of the tasks, with the outliers that stand out from their neighbours in it.</summary>
internal sealed class ScreenedGraph
{
    // An outlier hangs on one edge so strong that it cannot leave its neighbour's cluster, nor bridge two.
    private const double HangingWeight = 1000;

    /// <summary>Picking the nearest neighbours lowers the misfit to about this share even where there is nothing to find.</summary>
    private const double Flattery = 0.88;

    private readonly FitContext _context;
    private readonly TaskGraph _graph;

    private ScreenedGraph(FitContext context, MixedFit fit, TaskGraph graph) => (_context, Fit, _graph) = (context, fit, graph);

    /// <summary>Each task's centre, and the screen around those.</summary>
    public MixedFit Fit { get; }

    /// <summary>Makes a loose fit on a first graph, screens each task against its neighbours' median, and builds the graph again without the outliers.</summary>
    /// <param name="context">Holds the user's graph, if there is one, which is never changed.</param>
    /// <param name="start">A grouping, whose fits place the tasks for the first graph.</param>
    /// <param name="loose">The strengths of the loose fit.</param>
    public static ScreenedGraph Learn(FitContext context, MixedFit start, TuningCandidate loose)
    {
        (RidgeFits fits, FitOptions options) = (start.Fits, context.Options);
        fits.FitAround(start.Grouping);
        var first = new ScreenedGraph(context, start, options.Graph ?? Hang(options, fits.Coefficients, start.Grouping.Flagged));
        Problem problem = first.Pose(loose, isWarm: false);
        Engine engine = GraphTrials.CreateEngine(problem);
        bool solved = GraphTrials.Solve(context, problem, engine);
        engine.Rentals.Return();
        if (!solved)
        {
            return first;
        }

        Matrix points = engine.Solution.Coefficients, centres = engine.Solution.Centroids;
        NearestNeighbors? lists = options.Graph is null ? NearestNeighbors.Find(points, options.Neighbors, threads: options.Threads) : null;
        TaskGraph given = first._graph;
        fits.ForEach(task => WriteMedian(points, lists is null ? given.Neighbors.AsSpan(given.Starts[task]..given.Starts[task + 1]) : lists.Indices(task), centres[task]));
        MixedFit local = new GroupSearch(context.FindsOutliers).Refine(fits, Grouping.Separate(centres, start.Grouping.Strength), fitsCentroids: false);
        return new(context, local, options.Graph ?? Hang(options, points, local.Grouping.Flagged));
    }

    /// <summary>Whether the tasks that are inliers in both lie clearly closer to their centres here than in another fit of the same rows.</summary>
    public bool FitsCloserThan(MixedFit other)
    {
        double Cost(Grouping grouping)
        {
            other.Fits.FitAround(grouping, _ => Math.Min(other.Grouping.Strength, Fit.Grouping.Strength));
            return other.Fits.Costs.Where((_, task) => !other.Grouping.Flagged[task] && !Fit.Grouping.Flagged[task]).Sum();
        }

        // Tasks that only the groups set aside may be small clusters.
        int rescued = other.Grouping.Flagged.Where((flag, task) => flag && !Fit.Grouping.Flagged[task]).Count();
        double oneNat = other.Grouping.Dispersion / other.Fits.UnitSize;
        return rescued > 2 || Cost(Fit.Grouping) < (Flattery * Cost(other.Grouping)) - oneNat;
    }

    /// <summary>A candidate's problem on this graph. It starts at the screen's centres, unless an engine is warm from another candidate.</summary>
    public Problem Pose(TuningCandidate setting, bool isWarm)
    {
        (RidgeFits fits, Grouping grouping, double lambda1, double lambda2) = (Fit.Fits, Fit.Grouping, setting.Lambda1, setting.Lambda2 ?? 0);
        if (setting.Lambda3 is not null || lambda1 == 0)
        {
            return new(fits, _graph, new(lambda1, lambda2, _context.Penalty(setting.Lambda3 ?? 0, setting.Gamma)));
        }

        fits.FitAround(grouping, _ => lambda1);
        var thresholds = new Thresholds(Fit);
        for (int task = 0; task < fits.Count; task++)
        {
            // If its link could pull harder than its edges hold, an outlier would hide as a cluster of one.
            if (grouping.Flagged[task] && 0.5 * lambda2 * _graph.Degrees[task] / lambda1 is > 0 and double hold)
            {
                thresholds.Cap(task, hold);
            }
        }

        return new(fits, _graph, new(lambda1, lambda2, _context.Penalty(lambda1 * thresholds.Typical, setting.Gamma)))
        {
            Retention = setting.OutlierRetention,
            Thresholds = thresholds,
            Start = isWarm ? default : grouping.CentroidOfEachTask(),
        };
    }

    private static TaskGraph Hang(FitOptions options, Matrix points, bool[] flagged)
    {
        var lists = NearestNeighbors.Find(points, options.Neighbors, [.. flagged.Select(flag => !flag)], options.Threads);
        return TaskGraph.FromNeighbors(
            lists, soleEdgeOf: task => flagged[task] && lists.Indices(task) is [int nearest, ..] ? new(task, nearest, HangingWeight) : null);
    }

    private static void WriteMedian(Matrix points, ReadOnlySpan<int> members, Span<double> result)
    {
        double[] column = new double[members.Length];
        for (int j = 0; j < result.Length && members.Length > 0; j++)
        {
            for (int i = 0; i < members.Length; i++)
            {
                column[i] = points[members[i]][j];
            }

            result[j] = Quantiles.Median(column);
        }
    }
}
