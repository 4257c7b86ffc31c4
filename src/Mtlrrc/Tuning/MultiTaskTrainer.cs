using System.Diagnostics;
using System.Globalization;

namespace Mtlrrc;

/// <summary>From rows to a model in one call.</summary>
public static class MultiTaskTrainer
{
    /// <summary>
    /// Scales the features, finds the tasks' structure and their outliers, tunes whatever strengths were left out, and fits.
    /// With every strength given, it solves exactly that problem. The same data and options give the same bits on any number of threads.
    /// </summary>
    /// <param name="tasks">The data.</param>
    /// <param name="options">The family and any settings; null for Gaussian tasks and none.</param>
    /// <param name="progress">Told of each stage, on the calling thread.</param>
    /// <param name="cancellationToken">Abandons the fit.</param>
    /// <exception cref="ArgumentException">A response does not suit the family, or the graph, folds, validation rows or γ do not suit the rest.</exception>
    /// <exception cref="InvalidOperationException">The arithmetic overflowed.</exception>
    /// <exception cref="OperationCanceledException">The fit was cancelled.</exception>
    public static FitResult Fit(TaskSet tasks, FitOptions? options = null, IProgress<FitProgress>? progress = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(tasks);
        long started = SolverMetrics.IsTimed ? Stopwatch.GetTimestamp() : 0;
        using var context = new FitContext(tasks, options ?? new(), progress, cancellationToken);
        context.Report("Preparing", 0);
        FitResult result = Finish(context, context.IsAutomatic ? AutomaticSearch.Run(context) : PlainSearch.Run(context));
        context.Report("Done", 1);
        SolverMetrics.Record(result.Solve, started, "train");
        return result;
    }

    private static FitResult Finish(FitContext context, Choice choice)
    {
        Problem problem = choice.Problem;
        using RidgeFits fits = problem.Fits;
        SolverOptions options = context.FinalOptions(fits.Options.Ridge);

        // A start at the solution leaves so little force that the usual accuracy of Newton's method could hide convergence.
        RegressionTerms terms = options == fits.Options ? fits.Terms
            : new(context.Tasks, fits.Map, options with { Tolerance = options.Tolerance * (problem.StartDuals.Rows > 0 ? 0.01 : 1) }, context.Pool);
        Screening? screening = problem.Thresholds?.Screening;
        Engine engine = Engines.Create(terms, problem.Graph, options);
        engine.Trace = [];
        OutlierScreen? screen = context.FindsOutliers ? screening?.ForNewTasks : null;
        SolveResult solved = problem.Solve(engine, options.MaxIterations, context.Token);
        if (solved.Status == SolveStatus.NumericalFailure)
        {
            throw new InvalidOperationException("The fit failed numerically. Scale the features or the response.");
        }

        var model = new MultiTaskModel(ModelSnapshot.Take(engine, solved, context.Tasks.TaskIds, context.Tasks.FeatureNames, screen));
        var result = new FitResult(model, problem.Graph, context.Backend, new WarmStart(engine, options, problem.Thresholds))
        {
            Structure = choice.Structure,
            Candidates = Array.AsReadOnly(choice.Candidates),
            FeatureScales = [.. Enumerable.Range(0, context.Tasks.FeatureCount).Select(feature =>
                fits.Map.Kept is not { } kept ? 1 : Array.BinarySearch(kept, feature) is >= 0 and int column ? fits.Scales[column] : 0)],
            HeldOut = choice.HeldOut,
            OutlierScores = [.. screening?.Scores ?? engine.Solution.Distances],
            OutlierThreshold = screening is not null && context.FindsOutliers ? screening.Threshold : problem.Regularization.Threshold,
            Convergence = [.. engine.Trace.Select((residuals, index) => new IterationResiduals(index + 1, residuals.Primal, residuals.Dual))],
            Warnings = [.. Warnings(context, solved), .. DataWarnings.Of(context, fits)],
        };
        engine.Rentals.Return();
        terms.Rentals.Return();
        return result;
    }

    private static IEnumerable<string> Warnings(FitContext context, SolveResult solved)
    {
        if (solved.Status != SolveStatus.Converged)
        {
            yield return string.Create(
                CultureInfo.InvariantCulture,
                $"The fit stopped at its limit of {solved.Iterations:N0} iterations without converging (residuals {solved.PrimalResidual:G2} and {solved.DualResidual:G2}).");
        }

        if (!context.IsGiven && context.Holdouts.Length == 0)
        {
            yield return "No task has a row to spare, so the strengths were not checked on held-out rows.";
        }
    }
}
