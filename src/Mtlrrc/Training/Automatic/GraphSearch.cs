using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// The candidates of automatic fitting that lie on the user's graph or on one of nearest neighbours, where λ2 decides
/// what fuses.
/// </summary>
internal sealed class GraphSearch
{
    // An outlier hangs on one edge, so that it bridges no two clusters.
    private const double HangingWeight = 1;

    // λ1 over the population's own, since a graph explains some of the variance; and λ2 over what just holds a typical
    // task.
    private static readonly double[] StrengthFactors = [4, 32];
    private static readonly double[] FusionFactors = [27, 9, 3, 1, 1 / 3.0];

    private readonly FitContext _context;
    private readonly FittedPopulation _fitted;
    private readonly GraphMetric _metric;
    private readonly double _ridge;

    public GraphSearch(FitContext context, FittedPopulation fitted)
    {
        Population population = fitted.Estimate.Population;
        Design design = population.Design;
        _context = context;
        _fitted = fitted;
        _metric = GraphMetrics.Of(context, population);

        // The centroids' prior becomes a ridge on w, at its weakest column so that it shrinks none by more than the
        // population does.
        double rows = design.WeightScale * Enumerable.Range(0, context.Tasks.Count)
            .Sum(task => context.Tasks.Rows(task).Active().Weight);
        double weakest = _metric.Scales.Select((scale, column) => scale * scale / population.Prior.Variances[column])
            .Min() * LeastMixing();
        _ridge = context.Options.Ridge ?? (population.Noise.Level * weakest / rows);
        double engine =
            EngineFootprint.Of(context.Tasks.Count, context.MostEdges, _metric.Map.Stride, SolverAlgorithm.Fast);
        Limits.CheckMemory(engine + (3.0 * context.Tasks.RowCount * (_metric.Map.Stride + 8)), "The fit on a graph");
        Trials = [.. Settings(rows / context.Tasks.Count).Select(setting => new Trial(setting))];
    }

    public Trial[] Trials { get; }

    /// <summary>
    /// Tasks that vary smoothly are cut into clusters that touch. Clusters that are far apart, or one alone, leave a
    /// graph nothing to add.
    /// </summary>
    public static bool IsWorthTrying(Estimate estimate)
    {
        // The middles of two even stretches that touch are √12 of their deviations apart. Where the stretches run in
        // many directions, the variance that they share is that much thinner in each.
        double directions = estimate.Fits.Where((_, task) => !estimate.Assignments[task].IsOutlier)
            .Select(fit => fit.EffectiveFreedom).DefaultIfEmpty().Average();
        return estimate.ClusterCount > 2 && Moves.NearestClusters(estimate, Math.Sqrt(12 * directions)) is not null;
    }

    /// <summary>
    /// For each task, the one cluster that it may join, or −1. A task is held to its neighbours' cluster when none of
    /// them is in its own, and the graph follows the clusters too closely for that to be chance.
    /// </summary>
    public static int[] AllowedClusters(TaskGraph graph, Assignment[] assignments)
    {
        double crossing = graph.From.Zip(graph.To)
            .Count(edge => assignments[edge.First].Cluster != assignments[edge.Second].Cluster)
            / Math.Max(1.0, graph.EdgeCount);
        return [.. assignments.Select((assignment, task) =>
        {
            int[] clusters = Array.ConvertAll(graph.Neighbors[graph.Starts[task]..graph.Starts[task + 1]], neighbor =>
                assignments[neighbor].Cluster);
            bool isStray = clusters.Length > 0 && !clusters.Contains(assignment.Cluster)
                && Math.Pow(crossing, clusters.Length) * Policy.OutlierOdds < 1;
            return isStray ? clusters.CountBy(cluster => cluster).MaxBy(entry => entry.Value).Key : -1;
        })];
    }

    /// <summary>
    /// Scores the living candidates on one fold, and drops those that cannot catch the leader or the
    /// <paramref name="rival"/>.
    /// </summary>
    public void Score(FoldFit fold, Trial? rival)
    {
        if (!Trials.Any(trial => trial.IsAlive))
        {
            return;
        }

        Estimate estimate = fold.Estimate;
        GraphMetric metric = _metric with { Design = estimate.Population.Design };
        var builder = new TaskSetBuilder(metric.Width);
        for (int task = 0; task < fold.Source.Count; task++)
        {
            TaskRows rows = fold.Source.Rows(task);
            rows = metric.Adjust(
                rows,
                estimate.Assignments[task],
                estimate.Fits[task].Shift,
                fold.Source.SetAside[task],
                new double[metric.BufferLength(rows.Count)]);
            builder.Add(_context.Tasks.TaskIds[task], rows.X, rows.Y, rows.Weights, rows.Offsets);
        }

        var terms = new RegressionTerms(builder.Build(), metric.Map, _context.TrialOptions(_ridge), _context.Pool);
        using var solver = new GraphTrials(_context, terms, GraphOf(estimate));
        Matrix coefficients = Dense.Copy(estimate.Modes);
        foreach (Trial trial in Trials.Where(trial => trial.IsAlive))
        {
            if (solver.Solve(
                new(trial.Setting.Lambda1, trial.Setting.Lambda2 ?? 0, PenaltyOf(trial.Setting))) is not { } solution)
            {
                trial.Record([double.NaN], fold.Rows.Weight);
                continue;
            }

            foreach (int task in estimate.Inliers().SelectMany(members => members))
            {
                metric.ToStandard(
                    solution.Coefficients[task],
                    solution.Intercepts[task],
                    estimate.Fits[task].Shift,
                    coefficients[task]);
            }

            fold.RecordCandidate(trial, coefficients);
        }

        terms.Rentals.Return();
        Race.Thin(Trials, rival, errors: 1);
        Race.Thin(Trials, Race.Leader(Trials), errors: 1);
    }

    public FitResult Finish(Choice choice, bool keepsIntervals, string[] warnings)
    {
        TaskSet tasks = _context.Tasks;
        TuningCandidate setting = choice.Winner.Setting;
        Population population = _fitted.Estimate.Population;
        Design design = population.Design;

        // Where the evidence flags, λ3 is reported as a pull that no inlier reaches.
        double lambda3 = setting.Lambda3 ?? (setting.Lambda1 * Distances(_fitted.Estimate).Append(0).Max());
        var strengths =
            new Regularization(setting.Lambda1, setting.Lambda2 ?? 0, _context.Penalty(lambda3, setting.Gamma));
        var problem = new GraphProblem(
            population,
            _metric,
            GraphOf(_fitted.Estimate),
            _context.FinalOptions(_ridge),
            strengths,
            _fitted.AllowedClusters,
            keepsIntervals);
        var core = new GraphCore(tasks, problem);
        try
        {
            core.Engine.Trace = [];
            SolveResult solved = FinalSolve.Check(
                core.Solve(strengths, new Budget(problem.Options.MaxIterations, null, _context.Token)), _context.Token);
            var model = new MultiTaskModel(core.Snapshot(solved, tasks.TaskIds, tasks.FeatureNames));
            return new(
                model, problem.Graph, _context.BackendOf(usedEngine: true), SolverMaker(problem, new(core.Engine)))
            {
                Structure = setting.Structure,
                Candidates = Array.AsReadOnly(choice.Candidates),
                FeatureScales =
                    FinalSolve.FeatureScales(design.Map, column => _context.HasStrength ? 1 : _metric.Scales[column]),
                InterceptScale = design.LearnsIntercepts ? _metric.Scales[^1] : 1,
                HeldOut = choice.Baselines?.Beside(choice.Winner),
                HeldOutPredictions = choice.Winner.SamplePredictions(),
                OutlierScores = _context.FindsOutliers
                    ? [.. core.Assignments.Select(assignment => assignment.Score)]
                    : [.. core.Engine.Solution.Distances],
                OutlierThreshold = _context.FindsOutliers ? Policy.OutlierThreshold : strengths.Threshold,
                Convergence = FinalSolve.Numbered(core.Engine.Trace),
                Warnings = [.. FinalSolve.Warnings(_context, solved, choice), .. warnings],
            };
        }
        finally
        {
            core.Release();
        }
    }

    private static Func<TaskSet, MultiTaskSolver> SolverMaker(GraphProblem problem, WarmStart start) => tasks =>
    {
        var core = new GraphCore(tasks, problem);
        start.ApplyTo(core.Engine);
        return new(tasks, problem.Options, core, problem.Population.Design.Codes);
    };

    private double LeastMixing() =>
        Enumerable.Range(0, _metric.Mixing.Rows).Select(column => Math.Pow(_metric.Mixing[column][column], 2))
        .DefaultIfEmpty(1).Min();

    private OutlierPenalty PenaltyOf(TuningCandidate setting) =>
        setting.Lambda3 is double lambda3 ? _context.Penalty(lambda3, setting.Gamma) : OutlierPenalty.None;

    /// <summary>Each task's coefficients as the engine has them.</summary>
    private Matrix Points(Estimate estimate)
    {
        Matrix points = Dense.Zeros(estimate.Assignments.Length, Dense.StrideFor(_metric.Width));
        for (int task = 0; task < points.Rows; task++)
        {
            _metric.ToEngine(estimate.Modes[task], estimate.Fits[task].Shift).CopyTo(points[task]);
        }

        return points;
    }

    /// <summary>Each inlier's distance from its centroid in the engine's columns.</summary>
    private IEnumerable<double> Distances(Estimate estimate)
    {
        Matrix points = Points(estimate);
        foreach ((int cluster, int[] members) in estimate.Inliers().Index())
        {
            double[] centroid = _metric.ToEngine(estimate.Population.Clusters[cluster].Centroid, 0);
            foreach (int task in members)
            {
                yield return Math.Sqrt(Vectors.SquaredDistance(points[task], centroid));
            }
        }
    }

    private TaskGraph GraphOf(Estimate estimate)
    {
        if (_context.Options.Graph is { } given)
        {
            return given;
        }

        bool[] inliers = Array.ConvertAll(estimate.Assignments, assignment => !assignment.IsOutlier);
        var lists =
            NearestNeighbors.Find(Points(estimate), _context.Options.Neighbors, inliers, _context.Options.Threads);
        return TaskGraph.FromNeighbors(lists, soleEdgeOf: task =>
            inliers[task] || lists.Indices(task).IsEmpty ? null : new(task, lists.Indices(task)[0], HangingWeight));
    }

    private IEnumerable<TuningCandidate> Settings(double meanSize)
    {
        FitOptions options = _context.Options;
        Population population = _fitted.Estimate.Population;
        Design design = population.Design;

        // The variance about a centroid, in a typical one of the directions in which tasks differ.
        double[] variances = population.MeanVariances();
        double spread = design.LearnedColumns.Select(column => variances[column] / Math.Pow(_metric.Scales[column], 2))
            .DefaultIfEmpty().Average();
        double strength = population.Noise.Level / (meanSize * (spread > 0 ? spread : population.Noise.Level));
        double degree = options.Graph is { } graph
            ? GraphTrials.TypicalDegree(graph)
            : Math.Clamp(_context.Tasks.Count - 1, 1, options.Neighbors);

        // A task pulls with about this force whatever λ1 is, once that is at least the population's.
        double fusing = GraphTrials.TypicalPull(
            Distances(_fitted.Estimate), Math.Min(strength, options.Lambda1 ?? strength)) / degree;
        return
            from lambda1 in options.Lambda1 is double given
                ? [given]
                : StrengthFactors.Select(factor => factor * strength)
            from gamma in _context.FindsOutliers ? [_context.Gamma] : _context.Gammas
            from lambda2 in options.Lambda2 is double fusion
                ? [fusion]
                : FusionFactors.Select(factor => factor * fusing).Distinct()
            select new TuningCandidate
            {
                Structure = options.Graph is null ? TaskStructure.Neighbors : TaskStructure.Given,
                Lambda1 = lambda1,
                Lambda2 = lambda2,
                Lambda3 = options.Penalty == PenaltyKind.None ? null : options.Lambda3,
                Gamma = gamma,
                Ridge = _ridge,
            };
    }
}
