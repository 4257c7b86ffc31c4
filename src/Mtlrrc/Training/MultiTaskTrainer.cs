namespace Mtlrrc;

/// <summary>From rows to a model in one call.</summary>
public static class MultiTaskTrainer
{
    /// <summary>
    /// Scales the features, finds the tasks' structure and their outliers, tunes whatever strengths were left out, and
    /// fits. With every strength given, it solves exactly that problem. The same data and options give the same bits on
    /// any number of threads.
    /// </summary>
    /// <param name="tasks">The data.</param>
    /// <param name="options">The family and any settings; null for Gaussian tasks and none.</param>
    /// <param name="progress">Told of each stage, on the calling thread.</param>
    /// <param name="cancellationToken">Abandons the fit.</param>
    /// <exception cref="ArgumentException">
    /// A response does not suit the family, or the graph, folds, validation rows or γ do not suit the rest.
    /// </exception>
    /// <exception cref="InvalidOperationException">The arithmetic overflowed.</exception>
    /// <exception cref="OperationCanceledException">The fit was cancelled.</exception>
    public static FitResult Fit(
        TaskSet tasks,
        FitOptions? options = null,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(tasks);
        long started = SolverMetrics.Start();
        try
        {
            using var context = new FitContext(tasks, options ?? new(), progress, cancellationToken);
            context.Report("Preparing", 0);

            // A library that was asked for by name must be usable, whether or not this fit turns out to need it.
            context.BackendOf(usedEngine: false);
            string[] warnings = Array.ConvertAll(OffsetCheck.Run(tasks, context.Options.Likelihood), context.Warn);
            TimedFit? timed = tasks.HasTimes ? new(context) : null;
            if (!context.IsAutomatic && context.NeedsParameter)
            {
                AutomaticFit.LearnParameter(context);
            }

            FitResult result = context.IsAutomatic
                ? AutomaticFit.Run(context, warnings, timed)
                : PlainSearch.Run(context, warnings);
            result.Complete(tasks, [.. result.Warnings.Select(context.FindingOf)]);
            context.Report("Done", 1);
            SolverMetrics.Record(result.Solve, started, SolverMetrics.Train);
            return result;
        }
        catch (Exception error)
        {
            SolverMetrics.RecordThrown(error, started, SolverMetrics.Train);
            throw;
        }
    }

    /// <summary>
    /// A live model that has seen no row. Until its first <see cref="LiveModel.Refresh"/> each task learns alone, and
    /// a family's shape or power and the rates of drift keep their defaults for good, so train on rows if there are
    /// any.
    /// </summary>
    /// <param name="columns">Gives the features' names and levels. Any rows in it are not used.</param>
    /// <param name="family">The distribution of the response.</param>
    /// <param name="timeStep">The usual time between a task's rows; null if rows have no time.</param>
    /// <param name="options">Null for rows that never fade.</param>
    public static LiveModel CreateLiveModel(
        TaskSetBuilder columns, Family family = default, double? timeStep = null, LiveOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(columns);
        return timeStep is null or (> 0 and <= Limits.LargestValue)
            ? EmptyStart.Create(columns, Likelihood.Of(Errors.Defined(family)), timeStep, options ?? new())
            : throw Errors.Range($"timeStep is {timeStep}, but must be finite and above 0.", nameof(timeStep));
    }
}
