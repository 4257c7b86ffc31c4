using System.Globalization;

namespace Mtlrrc;

/// <summary>
/// Automatic fitting: the evidence learns a population, and held-out rows set it beside the baselines and any graph.
/// </summary>
internal static class AutomaticFit
{
    // A graph's clusters are often fragments, so it must predict better by this many standard errors.
    private const double GraphCaution = 2;

    // What is held at once is exceeded by this much before the collector catches up.
    private const double GarbageAllowance = 1.3;

    public static FitResult Run(FitContext context, string[] earlierWarnings, TimedFit? timed)
    {
        TaskSet tasks = context.Tasks;
        FitOptions options = context.Options;
        var weights = RowWeights.Of(tasks, options.Likelihood, options.WeightKind);
        Design design = MakeDesign(context, weights);
        bool keepsIntervals = options.KeepIntervals ?? RootNumbers(tasks, design) <= LearnedState.MostNumbersKept;
        Limits.CheckMemory(GarbageAllowance * Footprint(tasks, design, keepsIntervals, context.Pool.Count), "The fit");
        var plan = ScoringPlan.Of(context, timed?.Rows.HeldOutFrom);
        FittedPopulation fitted =
            FitterOf(context, keepsIntervals).Fit(design, weights.Noise, options.Ridge, context.FindsOutliers);
        context.Adopt(fitted.Estimate.Population.Design.Likelihood);
        ScoredFit scored = Score(context, plan, fitted, keepsIntervals, mayUseGraph: timed is null);
        Diagnostic[] fallback = [];
        if (!context.NeedsGraph && scored.Choice.Baselines?.IsFarBehindPooled(scored.Choice.Winner) == true)
        {
            ScoredFit simpler = Score(
                context, plan, Simpler(context, weights, fitted, keepsIntervals), keepsIntervals, mayUseGraph: false);
            if (simpler.Choice.Winner.Score < scored.Choice.Winner.Score)
            {
                fallback = [FellBack(scored.Choice)];
                scored = simpler;
            }
        }

        context.Report("Fitting", 0.9);
        (fitted, Choice choice) = (scored.Fitted, scored.Choice);
        string[] warnings =
        [
            .. earlierWarnings,
            .. fallback.Concat(Findings(context, weights, fitted)).Select(context.Warn),
            .. DataWarnings.Of(context, fitted.Estimate.Population.Design.Map),
            .. scored.Bends,
        ];
        FitResult result = choice.Winner == scored.Fused.Trial
            ? scored.Fused.Finish(choice, warnings)
            : scored.Graph!.Finish(choice, keepsIntervals, warnings);
        return timed?.Run(fitted, result, keepsIntervals, warnings) ?? result;
    }

    /// <summary>
    /// Learns the family's shape or power for a fit of the paper's problem, which has no evidence to learn it by.
    /// </summary>
    public static void LearnParameter(FitContext context)
    {
        var weights = RowWeights.Of(context.Tasks, context.Options.Likelihood, context.Options.WeightKind);
        var fitter = new PopulationFitter(context.Tasks, context.Pool, context.Token) { Tolerance = 1, MostPasses = 1 };
        FittedPopulation fitted =
            fitter.Fit(MakeDesign(context, weights), weights.Noise, ridge: null, hasOutliers: true);
        context.Adopt(fitted.Estimate.Population.Design.Likelihood);
    }

    private static Design MakeDesign(FitContext context, RowWeights weights)
    {
        Design design = new TermSearch(context, weights).Run();
        return design with { Likelihood = design.Likelihood with { DeviancePerRow = weights.DeviancePerRow } };
    }

    private static PopulationFitter FitterOf(FitContext context, bool keepsIntervals, bool findsClusters = true) =>
        new(context.Tasks, context.Pool, context.Token)
        {
            FindsClusters = findsClusters,
            Tolerance = context.Options.Tolerance,
            MostPasses = context.Options.MaxIterations,
            LearnsParameter = context.NeedsParameter,
            Rentals = context.Rentals,
            KeepsWhitened = keepsIntervals,
            Restriction = context.Options.Graph is { } graph && context.FindsOutliers
                ? assignments => GraphSearch.AllowedClusters(graph, assignments)
                : null,
            Report = fraction => context.Report("Learning the population", 0.7 * fraction),
        };

    /// <summary>One cluster with no outliers, whose tasks differ only in their intercepts.</summary>
    private static FittedPopulation Simpler(
        FitContext context, RowWeights weights, FittedPopulation fitted, bool keepsIntervals)
    {
        Design design = fitted.Estimate.Population.Design;
        design = design.LearnsIntercepts ? design.WithSharedSlopes() : design;
        return FitterOf(context, keepsIntervals, findsClusters: false).Fit(
            design, weights.Noise, context.Options.Ridge, hasOutliers: false);
    }

    private static Diagnostic FellBack(Choice choice) => new(
        string.Create(
            CultureInfo.InvariantCulture,
            $"The full fit predicted held-out rows far worse than one pooled fit of all tasks: its mean deviance was "
            + $"{choice.Winner.Score:G4} against {choice.Baselines!.Pooled.Score:G4}. "
            + $"This is a simpler fit, with no clusters or outliers."),
        DiagnosticKind.SimplerFit);

    private static ScoredFit Score(
        FitContext context, ScoringPlan plan, FittedPopulation fitted, bool keepsIntervals, bool mayUseGraph)
    {
        (fitted, string[] bends) = TermSearch.Suggest(context, fitted);
        var fused = new FusedFit(context, fitted, keepsIntervals);
        bool triesGraph =
            context.NeedsGraph || (mayUseGraph && plan.HasEveryTask && GraphSearch.IsWorthTrying(fitted.Estimate));
        GraphSearch? graph = triesGraph ? new(context, fitted) : null;
        return new(fitted, fused, graph, Choose(context, plan, fitted, fused.Trial, graph), bends);
    }

    private static Choice Choose(
        FitContext context, ScoringPlan plan, FittedPopulation fitted, Trial fused, GraphSearch? graph)
    {
        var baselines = new PopulationBaselines(fitted.Estimate.Population);
        Trial[] graphs = graph?.Trials ?? [];

        // A graph that leads, but not yet by enough, gets another fold to show it.
        bool IsUndecided() => !context.NeedsGraph && Race.Leader(graphs) is { } leader && Race.Beats(leader, fused, 0)
            && !Race.Beats(leader, fused, GraphCaution);

        foreach (FoldFit fold in plan.Folds(fitted, IsUndecided))
        {
            context.Report("Scoring held-out rows", 0.7 + (0.2 * fused.Folds / plan.FoldCount));
            fold.RecordCandidate(fused, fold.Estimate.Modes);
            baselines.Score(fold);
            graph?.Score(fold, context.NeedsGraph ? null : fused);
        }

        Trial? best = graphs.Length > 0 && fused.Folds == 0 ? graphs[graphs.Length / 2] : Race.Leader(graphs);
        Trial winner = context.NeedsGraph
            ? Race.OrThrow(best)
            : best is not null && Race.Beats(best, fused, GraphCaution) ? best : fused;
        return new(winner, Race.Describe(context.NeedsGraph ? graphs : [fused, .. graphs], winner),
            fused.Folds == 0 ? null : baselines.Best);
    }

    private static IEnumerable<Diagnostic> Findings(FitContext context, RowWeights weights, FittedPopulation fitted)
    {
        if (weights.WereTakenForCounts)
        {
            yield return new(
                "The weights are whole numbers, so each row was taken to stand for that many rows. "
                + "If they only say how rows compare, as survey weights do, set the weight kind to relative.",
                DiagnosticKind.WeightsTakenForCounts);
        }

        if (context.FindsOutliers && context.Gammas.Length > 1)
        {
            yield return new("γ was not tuned: it shapes the penalty past a given λ3, "
                + "and here the evidence decides how far each outlier is shrunk.");
        }

        if (fitted.Unsettled > 0)
        {
            yield return new(string.Create(
                CultureInfo.InvariantCulture,
                $"The variances and noise levels did not settle: the last pass over {context.Tasks.Count:N0} tasks "
                + $"still raised the log-likelihood by {fitted.Unsettled:G2}."));
        }

        foreach (Diagnostic junk in DataWarnings.Of(context.Tasks, fitted.Source.Junk))
        {
            yield return junk;
        }

        if (FamilyAdvice.Of(context.Tasks, fitted.Estimate.Population, fitted.Forecasts) is { } advice)
        {
            yield return advice;
        }
    }

    private static double RootNumbers(TaskSet tasks, Design design) =>
        Enumerable.Range(0, tasks.Count).Sum(
            task => (double)Math.Min(design.Width, tasks.LengthOf(task)) * design.Width);

    /// <summary>About the most numbers that the fit holds at once, beside the rows.</summary>
    private static double Footprint(TaskSet tasks, Design design, bool keepsIntervals, int workers)
    {
        double roots = RootNumbers(tasks, design);
        double sampled = design.HasSharedTerms ? 1 : Math.Min(1, (double)Policy.SampleSize / tasks.Count);
        double kept = design.Likelihood.IsQuadratic && !design.HasSharedTerms
            ? roots
            : roots + (tasks.RowCount * (2.0 * design.Stride + 8));
        double largest = Enumerable.Range(0, tasks.Count).Max(task => tasks.LengthOf(task)) * (design.Stride + 8.0);
        double perTask = (4.0 * design.Stride) + tasks.FeatureCount + 40;
        int rootCopies = (keepsIntervals ? 1 : 0) + (ClusterSums.IsDense(design) ? 0 : 4);
        return (2 * sampled * kept) + (2 * workers * largest) + (tasks.Count * perTask) + (rootCopies * roots);
    }

    /// <summary>
    /// A population, the ways to make a result of it, the choice between them, and its warnings about curves.
    /// </summary>
    private sealed record ScoredFit(
        FittedPopulation Fitted, FusedFit Fused, GraphSearch? Graph, Choice Choice, string[] Bends);
}
