using System.Globalization;

namespace Mtlrrc;

/// <summary>Automatic fitting: the evidence learns a population, and held-out rows set it beside the baselines and any graph.</summary>
internal static class AutomaticFit
{
    // A graph's clusters are often fragments, so it must predict better by this many standard errors.
    private const double GraphCaution = 2;

    // What is held at once is exceeded by this much before the collector catches up.
    private const double GarbageAllowance = 1.3;

    public static FitResult Run(FitContext context, string[] earlierWarnings)
    {
        TaskSet tasks = context.Tasks;
        FitOptions options = context.Options;
        var weights = RowWeights.Of(tasks, options.Likelihood, options.WeightKind);
        Design design = DesignMaker.Make(tasks, options.Likelihood, options.Intercept, weights, context.Pool);
        bool keepsIntervals = options.KeepIntervals ?? RootNumbers(tasks, design) <= LearnedState.MostNumbersKept;
        Limits.CheckMemory(GarbageAllowance * Footprint(tasks, design, keepsIntervals, context.Pool.Count), "The fit");
        var plan = ScoringPlan.Of(context);
        var fitter = new PopulationFitter(tasks, context.Pool, context.Token)
        {
            Tolerance = options.Tolerance,
            MostPasses = options.MaxIterations,
            Rentals = context.Rentals,
            KeepsWhitened = keepsIntervals,
            Restriction = options.Graph is { } given && context.FindsOutliers ? assignments => GraphSearch.AllowedClusters(given, assignments) : null,
            Report = fraction => context.Report("Learning the population", 0.7 * fraction),
        };
        FittedPopulation fitted = fitter.Fit(design, weights.Noise, options.Ridge, context.FindsOutliers);

        var fused = new FusedFit(context, fitted, keepsIntervals);
        GraphSearch? graph = context.NeedsGraph || (plan.HasEveryTask && GraphSearch.IsWorthTrying(fitted.Estimate)) ? new(context, fitted) : null;
        Choice choice = Choose(context, plan, fitted, fused.Trial, graph);
        context.Report("Fitting", 0.9);
        IEnumerable<string> notes = Notes(context, weights, fitted);
        string[] warnings = [.. earlierWarnings, .. notes, .. DataWarnings.Of(tasks, fitted.Cells), .. DataWarnings.Of(context, design.Map)];
        return choice.Winner == fused.Trial ? fused.Finish(choice, warnings) : graph!.Finish(choice, keepsIntervals, warnings);
    }

    private static Choice Choose(FitContext context, ScoringPlan plan, FittedPopulation fitted, Trial fused, GraphSearch? graph)
    {
        var baselines = new PopulationBaselines(fitted.Estimate.Population);
        Trial[] graphs = graph?.Trials ?? [];

        // A graph that leads, but not yet by enough, gets another fold to show it.
        bool IsUndecided() => !context.NeedsGraph && Race.Leader(graphs) is { } leader && Race.Beats(leader, fused, 0) && !Race.Beats(leader, fused, GraphCaution);

        foreach (FoldFit fold in plan.Folds(fitted, IsUndecided))
        {
            context.Report("Scoring held-out rows", 0.7 + (0.2 * fused.Folds / plan.FoldCount));
            fold.RecordCandidate(fused, fold.Estimate.Modes);
            baselines.Score(fold);
            graph?.Score(fold, context.NeedsGraph ? null : fused);
        }

        Trial? best = graphs.Length > 0 && fused.Folds == 0 ? graphs[graphs.Length / 2] : Race.Leader(graphs);
        Trial winner = context.NeedsGraph ? Race.OrThrow(best) : best is not null && Race.Beats(best, fused, GraphCaution) ? best : fused;
        return new(winner, Race.Describe(context.NeedsGraph ? graphs : [fused, .. graphs], winner), fused.Folds == 0 ? null : baselines.Best);
    }

    private static IEnumerable<string> Notes(FitContext context, RowWeights weights, FittedPopulation fitted)
    {
        if (weights.WereTakenForCounts)
        {
            yield return "The weights are whole numbers, so each row was taken to stand for that many rows. "
                + "If they only say how rows compare, as survey weights do, set the weight kind to relative.";
        }

        if (context.FindsOutliers && context.Gammas.Length > 1)
        {
            yield return "γ was not tuned: it shapes the penalty past a given λ3, and here the evidence decides how far each outlier is shrunk.";
        }

        if (fitted.Unsettled > 0)
        {
            yield return string.Create(
                CultureInfo.InvariantCulture,
                $"The spreads and noise levels did not settle: the last pass over {context.Tasks.Count:N0} tasks was still gaining {fitted.Unsettled:G2} nats.");
        }
    }

    private static double RootNumbers(TaskSet tasks, Design design) =>
        Enumerable.Range(0, tasks.Count).Sum(task => (double)Math.Min(design.Width, tasks.Rows(task).Count) * design.Width);

    /// <summary>About the most numbers that the fit holds at once, beside the rows.</summary>
    private static double Footprint(TaskSet tasks, Design design, bool keepsIntervals, int workers)
    {
        double roots = RootNumbers(tasks, design);
        double sampled = design.Categories.Length > 0 ? 1 : Math.Min(1, (double)Policy.SampleSize / tasks.Count);
        double kept = design.Likelihood.IsQuadratic && design.Categories.Length == 0 ? roots : roots + (tasks.RowCount * (2.0 * design.Stride + 8));
        double largest = Enumerable.Range(0, tasks.Count).Max(task => tasks.Rows(task).Count) * (design.Stride + 8.0);
        double perTask = (4.0 * design.Stride) + tasks.FeatureCount + 40;
        return (2 * sampled * kept) + (2 * workers * largest) + (tasks.Count * perTask) + (((keepsIntervals ? 1 : 0) + (ClusterSums.IsDense(design) ? 0 : 4)) * roots);
    }
}
