namespace Mtlrrc;

/// <summary>The paper's way: one graph from single-task fits, tasks weighted equally, and every combination of strengths tried. Given strengths are a grid of one.</summary>
internal sealed class PlainSearch
{
    private static readonly double[] StrengthFactors = [1 / 16.0, 1 / 2.0, 4, 32];
    private static readonly double[] FusionFactors = [8, 2, 1 / 2.0, 1 / 8.0];
    private static readonly double[] OutlierFactors = [3, 1, 1 / 3.0];

    private readonly FitContext _context;
    private readonly FitOptions _options;
    private readonly FeatureMap _map;
    private readonly double _ridge;

    private PlainSearch(FitContext context)
    {
        TaskSet tasks = context.Tasks;
        _context = context;
        _options = context.Options;
        _ridge = _options.Ridge ?? 0;
        _map = _options.Standardize
            ? FeatureMap.Standardizing(tasks, _options.Intercept).WithBaseline(tasks, _options.Likelihood)
            : new(tasks.FeatureCount, _options.Intercept);
    }

    private PooledCurvature Curvature => field ??= new(_context.Tasks, _map, _options.Likelihood);

    public static FitResult Run(FitContext context, string[] warnings)
    {
        context.Tasks.Codes.Refuse("tasks");
        return new PlainSearch(context).Search(warnings);
    }

    private static IEnumerable<double> Values(double? given, IReadOnlyList<double>? listed, double[] factors, Func<double> scale) =>
        given is double value ? [value] : (listed is { Count: > 0 } ? listed : factors.Select(factor => factor * scale())).Distinct();

    private static Func<TaskSet, MultiTaskSolver> SolverMaker(TaskGraph graph, SolverOptions options, FeatureMap map, WarmStart start) => tasks =>
    {
        var solver = new MultiTaskSolver(tasks, graph, options, map);
        start.ApplyTo(solver.Engine);
        return solver;
    };

    private FitResult Search(string[] warnings)
    {
        Holdout[] holdouts = Holdout.Plan(_context.Tasks, _options, crossValidates: !_context.IsGiven);
        CheckMemory(holdsFold: holdouts.Any(holdout => holdout.Folds is not null));
        using var whole = new RidgeTerms(_context, _map, _context.TrialOptions(_ridge));
        TaskGraph graph = GraphOf(whole);
        Trial[] trials = [.. Settings(whole, graph).Select(setting => new Trial(setting))];
        RidgeBaselines? baselines = holdouts.Length == 0 ? null : new(Curvature, (double)_map.Width * _context.Tasks.Count / _context.Tasks.RowCount);
        foreach ((int fold, Holdout holdout) in holdouts.Index())
        {
            using RidgeTerms? own = holdout.Folds is null ? null : new(_context, _map, whole.Options, holdout);
            HeldOutRows rows = holdout.Gather(_map, _options.Likelihood);
            using var solver = new GraphTrials(_context, (own ?? whole).Terms, own is null ? graph : GraphOf(own));
            foreach ((int index, Trial trial) in trials.Index().Where(entry => entry.Item.IsAlive))
            {
                _context.Report("Scoring candidates", 0.9 * (fold + ((double)index / trials.Length)) / holdouts.Length);
                Solution? solution = solver.Solve(StrengthsOf(trial.Setting));
                trial.Record(solution is null ? [double.NaN] : rows.Deviances(solution.Coefficients, solution.Intercepts), rows.Weight);
                trial.Keep(solution is null ? [] : rows.Predict(solution.Coefficients, solution.Intercepts));
            }

            baselines!.Score(own ?? whole, rows);
        }

        Trial winner = Race.OrThrow(holdouts.Length == 0 ? trials[trials.Length / 2] : Race.Leader(trials));
        _context.Report("Fitting", holdouts.Length == 0 ? 0.1 : 0.9);
        TuningCandidate[] candidates = _context.IsGiven ? [] : Race.Describe(trials, winner);
        return Finish(whole, graph, new(winner, candidates, baselines?.Best), warnings);
    }

    private FitResult Finish(RidgeTerms whole, TaskGraph graph, Choice choice, string[] warnings)
    {
        TaskSet tasks = _context.Tasks;
        SolverOptions options = _context.FinalOptions(_ridge);
        RegressionTerms terms = options == whole.Options ? whole.Terms : new(tasks, _map, options, _context.Pool);
        Regularization strengths = StrengthsOf(choice.Winner.Setting);
        Engine engine = Engines.Create(terms, graph, options);
        engine.Trace = [];
        SolveResult solved = FinalSolve.Check(engine.Solve(strengths, new Budget(options.MaxIterations, null, _context.Token)), _context.Token);
        var model = new MultiTaskModel(ModelSnapshot.Take(engine, solved, tasks.TaskIds, tasks.FeatureNames));
        var result = new FitResult(model, graph, _context.BackendOf(usedEngine: true), SolverMaker(graph, options, _map, new(engine)))
        {
            Structure = choice.Winner.Setting.Structure,
            Candidates = Array.AsReadOnly(choice.Candidates),
            FeatureScales = FinalSolve.FeatureScales(_map, _ => 1),
            HeldOut = choice.Baselines?.Beside(choice.Winner),
            HeldOutPredictions = choice.Winner.SamplePredictions(),
            OutlierScores = [.. engine.Solution.Distances],
            OutlierThreshold = strengths.Threshold,
            Convergence = FinalSolve.Numbered(engine.Trace),
            Warnings = [.. warnings, .. FinalSolve.Warnings(_context, solved, choice), .. DataWarnings.Of(_context, _map)],
        };
        engine.Rentals.Return();
        terms.Rentals.Return();
        return result;
    }

    /// <summary>Refuses a fit whose engine and terms cannot be held. A fold, or a final fit to another tolerance, has terms of its own.</summary>
    private void CheckMemory(bool holdsFold)
    {
        TaskSet tasks = _context.Tasks;
        SolverOptions options = _context.FinalOptions(_ridge);
        double terms = EngineFootprint.OfTerms(tasks.Count, RegressionTerms.Work(tasks, _map, options));
        int edges = _context.MostEdges;
        bool hasTwoSets = holdsFold || options != _context.TrialOptions(_ridge);
        double result = (edges + (4.0 * tasks.Count)) * _map.Stride;
        Limits.CheckMemory(((hasTwoSets ? 2 : 1) * terms) + EngineFootprint.Of(tasks.Count, edges, _map.Stride, options.Algorithm) + result, "The fit");
    }

    private Regularization StrengthsOf(TuningCandidate setting) =>
        new(setting.Lambda1, setting.Lambda2 ?? 0, _context.Penalty(setting.Lambda3 ?? 0, setting.Gamma));

    private TaskGraph GraphOf(RidgeTerms terms)
    {
        if (_options.Graph is { } given)
        {
            return given;
        }

        // The best ridge for a task whose features explain two thirds of its variance.
        double ridge = 0.5 * Curvature.Mean * _map.Width;
        RidgeFits fits = terms.FitAround(new double[_map.Stride], task => ridge / terms.Terms[task].RowCount);
        return TaskGraph.FromNeighbors(fits.Coefficients, _options.Neighbors, _options.Threads);
    }

    private IEnumerable<TuningCandidate> Settings(RidgeTerms terms, TaskGraph graph) =>
        from lambda1 in Values(_options.Lambda1, _options.Grid?.Lambda1, StrengthFactors, () => Curvature.Mean)
        let pull = new Lazy<double>(() => GraphTrials.TypicalPull(CentroidFit.Solve(terms, Curvature, lambda1 > 0 ? lambda1 : Curvature.Mean, nats: 1).Distances, lambda1))
        from lambda3 in _options.Penalty == PenaltyKind.None ? [0] : Values(_options.Lambda3, _options.Grid?.Lambda3, OutlierFactors, () => pull.Value)
        from gamma in _context.Gammas
        from lambda2 in Values(_options.Lambda2, _options.Grid?.Lambda2, FusionFactors, () => pull.Value / GraphTrials.TypicalDegree(graph))
        select new TuningCandidate
        {
            Structure = _options.Graph is null ? TaskStructure.Neighbors : TaskStructure.Given,
            Lambda1 = lambda1,
            Lambda2 = lambda2,
            Lambda3 = _options.Penalty == PenaltyKind.None ? null : lambda3,
            Gamma = gamma,
            Ridge = _ridge,
        };
}
