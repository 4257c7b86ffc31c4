namespace Mtlrrc;

/// <summary>The paper's way: one graph from single-task fits, tasks weighted equally, and every combination of strengths tried. Given strengths are a grid of one.</summary>
internal static class PlainSearch
{
    private static readonly double[] StrengthFactors = [1 / 16.0, 1 / 2.0, 4, 32], FusionFactors = [8, 2, 1 / 2.0, 1 / 8.0], OutlierFactors = [3, 1, 1 / 3.0];

    public static Choice Run(FitContext context)
    {
        double ridge = context.Options.Ridge ?? 0;
        RidgeFits whole = context.Factor(ridge);
        TaskGraph graph = GraphOf(context, whole);
        Trial[] trials = [.. Settings(context, whole, graph).Select(setting => new Trial(setting))];
        Baselines? baselines = null;
        foreach ((int fold, Holdout holdout) in context.Holdouts.Index())
        {
            using RidgeFits? own = holdout.Folds is null ? null : context.Factor(ridge, holdout: holdout);
            RidgeFits fits = own ?? whole;
            (TaskGraph foldGraph, HeldOutRows rows) = (own is null ? graph : GraphOf(context, fits), holdout.Gather(context.Map, context.Options.Family));
            int done = 0;
            GraphTrials.Score(context, trials, rows, (setting, _) =>
            {
                context.Report("Scoring candidates", 0.9 * (fold + ((double)done++ / trials.Length)) / context.Holdouts.Length);
                return Pose(context, fits, foldGraph, setting);
            });
            (baselines ??= new(context)).Score(fits, rows);
        }

        Trial winner = Race.OrThrow(context.Holdouts.Length == 0 ? trials[trials.Length / 2] : Race.Leader(trials));
        context.Report("Fitting", context.Holdouts.Length == 0 ? 0.1 : 0.9);
        return new(Pose(context, whole, graph, winner.Setting), winner.Setting.Structure, context.IsGiven ? [] : Race.Describe(trials, winner), baselines?.Beside(winner));
    }

    private static Problem Pose(FitContext context, RidgeFits fits, TaskGraph graph, TuningCandidate setting) =>
        new(fits, graph, new(setting.Lambda1, setting.Lambda2 ?? 0, context.Penalty(setting.Lambda3 ?? 0, setting.Gamma)));

    private static TaskGraph GraphOf(FitContext context, RidgeFits fits)
    {
        if (context.Options.Graph is { } given)
        {
            return given;
        }

        // The best ridge for a task whose features explain two thirds of its variance.
        fits.FitAround(Grouping.Single(fits, 0), task => 0.5 * context.Curvature.Mean * fits.Width / fits.Terms[task].RowCount);
        return TaskGraph.FromNeighbors(fits.Coefficients, context.Options.Neighbors, context.Options.Threads);
    }

    private static IEnumerable<TuningCandidate> Settings(FitContext context, RidgeFits fits, TaskGraph graph)
    {
        FitOptions options = context.Options;
        foreach (double lambda1 in Values(options.Lambda1, options.Grid?.Lambda1, StrengthFactors, () => context.Curvature.Mean))
        {
            var pull = new Lazy<double>(() =>
            {
                CentroidFit.Solve(fits, Grouping.Single(fits, lambda1 > 0 ? lambda1 : context.Curvature.Mean), nats: 1);
                return GraphTrials.TypicalPull(fits, lambda1);
            });
            IEnumerable<TuningCandidate> settings =
                from lambda3 in options.Penalty == PenaltyKind.None ? [0] : Values(options.Lambda3, options.Grid?.Lambda3, OutlierFactors, () => pull.Value)
                from gamma in context.Gammas
                from lambda2 in Values(options.Lambda2, options.Grid?.Lambda2, FusionFactors, () => pull.Value / GraphTrials.TypicalDegree(graph))
                select new TuningCandidate
                {
                    Structure = options.Graph is null ? TaskStructure.Neighbors : TaskStructure.Given,
                    Lambda1 = lambda1,
                    Lambda2 = lambda2,
                    Lambda3 = options.Penalty == PenaltyKind.None ? null : lambda3,
                    Gamma = gamma,
                    Ridge = fits.Options.Ridge,
                };
            foreach (TuningCandidate setting in settings)
            {
                yield return setting;
            }
        }
    }

    private static IEnumerable<double> Values(double? given, IReadOnlyList<double>? listed, double[] factors, Func<double> scale) =>
        given is double value ? [value] : (listed is { Count: > 0 } ? listed : factors.Select(factor => factor * scale())).Distinct();
}
