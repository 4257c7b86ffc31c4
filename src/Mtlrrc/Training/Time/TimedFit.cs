using System.Globalization;

namespace Mtlrrc;

/// <summary>
/// A fit of rows that have times. A fit without time gives the design and the shared terms. The rates of drift and the
/// population are then learned from the rows' innovations, and every row goes through a live model in order of time.
/// </summary>
internal sealed class TimedFit
{
    private readonly FitContext _context;
    private readonly bool _learnsShape;

    /// <exception cref="ArgumentException">A setting cannot go with a time.</exception>
    public TimedFit(FitContext context)
    {
        if (!context.IsAutomatic || context.NeedsGraph || context.Options.Folds is not null)
        {
            throw Errors.Argument(
                $"Rows with times need an automatic fit, which holds out the latest of them. Leave out the times, or else the strengths, grid, algorithm, graph and folds.",
                "options");
        }

        _context = context;
        _learnsShape = context.NeedsParameter;
        Rows = new(context.Tasks);
    }

    public TimedRows Rows { get; }

    /// <param name="fitted">The fit without time.</param>
    /// <param name="still">Its result, whose baselines were scored on the latest rows.</param>
    /// <param name="keepsIntervals">Whether the model keeps its tasks' covariances.</param>
    /// <param name="warnings">What was found of the data.</param>
    public FitResult Run(FittedPopulation fitted, FitResult still, bool keepsIntervals, string[] warnings)
    {
        _context.Report("Learning the drift", 0.9);
        (LivePopulation population, DriftRates rates, double unsettled) =
            new DriftFit(_context, Rows, fitted) { LearnsShape = _learnsShape }.Run(still.Model.State);
        _context.Report("Following the rows in time", 0.95);
        using LiveModel live = LiveModel.Start(population, rates, Rows.Tasks, new());
        int cut = Rows.HeldOutAt;
        live.Replay(Rows, ..cut, _context.Token);
        HeldOutPrediction[] heldOut = _context.Options.Validation is null
            ? Forecast(live, cut, fitted.Source.SetAside)
            : [];
        live.Replay(Rows, cut.., _context.Token);
        long changes = live.EndReplay();
        var model = new MultiTaskModel(LiveSnapshot.Take(live.Epoch, keepsIntervals));
        heldOut = _context.Options.Validation is { } validation ? Forecast(model, validation) : heldOut;
        Assignment[] assignments = model.State.Learned!.Assignments;
        return new(model, graph: null, still.Backend, RefuseSolver)
        {
            Structure = model.ClusterCount == 1 ? TaskStructure.OneCentroid : TaskStructure.Groups,
            FeatureScales = still.FeatureScales,
            InterceptScale = still.InterceptScale,
            HeldOut = still.HeldOut is { } loss && heldOut.Length > 0
                ? new(MeanDeviance(still.Model.Likelihood, heldOut), loss.Separate, loss.Pooled)
                : null,
            HeldOutPredictions = Array.ConvertAll(
                TaskSample.Spread(heldOut.Length, Trial.MostPredictions), index => heldOut[index]),
            OutlierScores = Array.ConvertAll(assignments, assignment => assignment.Score),
            OutlierThreshold = still.OutlierThreshold,
            Convergence = still.Convergence,
            Warnings = [.. warnings, .. Findings(unsettled, changes).Select(_context.Warn)],
        };
    }

    private static MultiTaskSolver RefuseSolver(TaskSet tasks) =>
        throw new InvalidOperationException(
            "A fit in time has no solver. To learn from later rows, create a live model.");

    private static double MeanDeviance(Likelihood likelihood, HeldOutPrediction[] rows)
    {
        double Deviance(HeldOutPrediction row) =>
            2 * likelihood.HalfDeviance(
                Math.Clamp(likelihood.LinkOf(row.Predicted), -Limits.LargestValue, Limits.LargestValue), row.Actual);
        return rows.Sum(row => row.Weight * Deviance(row)) / rows.Sum(row => row.Weight);
    }

    private static HeldOutPrediction[] Forecast(MultiTaskModel model, TaskSet validation)
    {
        List<HeldOutPrediction> predictions = [];
        for (int task = 0; task < validation.Count; task++)
        {
            TaskRows rows = validation.Rows(task);
            int index = model.IndexOf(validation.TaskIds[task]);
            for (int row = 0; row < rows.Count; row++)
            {
                double time = rows.Times.IsEmpty ? model.Drift!.LastTime : rows.Times[row];
                double predicted = model.PredictAt(index, time, rows.Features(row), rows.Offset(row));
                predictions.Add(Prediction(index, rows, row, predicted));
            }
        }

        return [.. predictions.Where(prediction => prediction.Weight > 0)];
    }

    private static HeldOutPrediction Prediction(int task, TaskRows rows, int row, double mean) =>
        new() { Task = task, Row = row, Actual = rows.Y[row], Predicted = mean, Weight = rows.Weight(row) };

    /// <summary>Forecasts the rows from this one on, each at its own horizon, without learning any.</summary>
    private HeldOutPrediction[] Forecast(LiveModel live, int cut, int[]?[] setAside)
    {
        List<HeldOutPrediction> predictions = [];
        foreach ((int task, int row, double time) in Rows.InOrder[cut..])
        {
            TaskRows rows = Rows.Tasks.Rows(task);
            if (!setAside[task].AsSpan().Contains(row))
            {
                double predicted = live.PredictAt(task, time, rows.Features(row), rows.Offset(row));
                predictions.Add(Prediction(task, rows, row, predicted));
            }
        }

        return [.. predictions];
    }

    private IEnumerable<Diagnostic> Findings(double unsettled, long changes)
    {
        CultureInfo culture = CultureInfo.InvariantCulture;
        if (Rows.Absurd is [var first, ..])
        {
            string message = string.Create(
                culture,
                $"The time {first.Time} is far from all others. "
                + $"Such times, {Rows.Absurd.Length:N0} in all, were moved to the nearer end of the rest.");
            string taskId = Rows.Tasks.TaskIds[first.Task];
            yield return new(message, DiagnosticKind.ExtremeValue) { TaskId = taskId, Row = first.Row };
        }

        if (changes > 0)
        {
            yield return new(string.Create(
                culture,
                $"Abrupt changes in a task: {changes:N0}. Such a task is forecast mostly from its rows since then."));
        }

        if (unsettled > 0)
        {
            yield return new(string.Create(
                culture,
                $"The drift did not settle: the last round still raised the log-likelihood by {unsettled:G2}."));
        }
    }
}
