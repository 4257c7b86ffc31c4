using System.Globalization;
using System.Runtime.InteropServices;

namespace Mtlrrc;

/// <summary>
/// A fit of rows that have times. A fit without time gives the design and the shared terms. The rates of drift and the
/// population are then learned from the rows' innovations, and every row goes through a live model in order of time.
/// </summary>
internal sealed class TimedFit
{
    // The rates are learned from about this many rows, which fix them far better than forecasts can tell.
    private const int RowsForRates = 8000, LongestSeries = 1000;

    private readonly FitContext _context;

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
        (LivePopulation population, DriftRates rates, double unsettled) = Learn(fitted, still.Model.State);
        _context.Report("Following the rows in time", 0.95);
        using LiveModel live = LiveModel.Start(population, rates, Rows.Tasks, new());
        int cut = Rows.HeldOutAt;
        live.Replay(Rows, ..cut, _context.Token);
        HeldOutPrediction[] heldOut = _context.Options.Validation is null ? Forecast(live, cut, fitted.Source.SetAside) : [];
        live.Replay(Rows, cut.., _context.Token);
        (long _, long changes) = live.EndReplay();
        var model = new MultiTaskModel(LiveSnapshot.Take(live.Epoch, keepsIntervals));
        heldOut = _context.Options.Validation is { } validation ? Forecast(model, validation) : heldOut;
        Assignment[] assignments = model.State.Learned!.Assignments;
        return new(model, FusedFit.Stars(assignments), still.Backend, RefuseSolver)
        {
            Structure = model.ClusterCount == 1 ? TaskStructure.OneCentroid : TaskStructure.Groups,
            FeatureScales = still.FeatureScales,
            InterceptScale = still.InterceptScale,
            HeldOut = still.HeldOut is { } loss && heldOut.Length > 0 ? new(MeanDeviance(model.Likelihood, heldOut), loss.Separate, loss.Pooled) : null,
            HeldOutPredictions = Array.ConvertAll(TaskSample.Spread(heldOut.Length, Trial.MostPredictions), index => heldOut[index]),
            OutlierScores = Array.ConvertAll(assignments, assignment => assignment.Score),
            OutlierThreshold = still.OutlierThreshold,
            Convergence = still.Convergence,
            Warnings = [.. warnings, .. Findings(unsettled, changes).Select(_context.Warn)],
        };
    }

    private static MultiTaskSolver RefuseSolver(TaskSet tasks) =>
        throw new InvalidOperationException("A fit in time has no solver. To learn from later rows, create a live model.");

    private static double MeanDeviance(Likelihood likelihood, HeldOutPrediction[] rows)
    {
        double Deviance(HeldOutPrediction row) =>
            2 * likelihood.HalfDeviance(Math.Clamp(likelihood.LinkOf(row.Predicted), -Limits.LargestValue, Limits.LargestValue), row.Actual);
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
                predictions.Add(Prediction(index, rows, row, model.PredictAt(index, time, rows.Features(row), rows.Offset(row))));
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
                predictions.Add(Prediction(task, rows, row, live.PredictAt(task, time, rows.Features(row), rows.Offset(row))));
            }
        }

        return [.. predictions];
    }

    private (LivePopulation Population, DriftRates Rates, double Unsettled) Learn(FittedPopulation fitted, ModelState like)
    {
        Estimate still = fitted.Estimate;
        var columns = new RawColumns(still.Population.Design);
        int[] sample = TaskSample.Spread(Rows.Tasks.Count, Policy.SampleSize);
        List<TimedRows.Entry>[] rows = RowsOf(sample, fitted.Source.SetAside);
        TaskSeries SeriesOf(int index, int most) => new(
            Rows.Tasks, sample[index], CollectionsMarshal.AsSpan(rows[index])[Math.Max(0, rows[index].Count - most)..], columns, still.Modes[sample[index]]);
        int[] all = [.. Enumerable.Range(0, sample.Length).Where(index => rows[index].Count > 0)];
        TaskSeries[] series = Array.ConvertAll(all, index => SeriesOf(index, int.MaxValue));
        double[] dispersions = Array.ConvertAll(all, index => still.Assignments[sample[index]].Dispersion / still.Population.Noise.Level);

        // Outliers are left out of the rates, unless they are most of the tasks.
        int[] inliers = Array.FindAll(all, index => !still.Assignments[sample[index]].IsOutlier);
        inliers = 2 * inliers.Length > all.Length ? inliers : all;
        double meanLength = inliers.Average(index => Math.Min(rows[index].Count, LongestSeries));
        int[] chosen = TaskSample.Of(inliers, (int)Math.Ceiling(RowsForRates / meanLength));
        var search = new DriftSearch(Array.ConvertAll(chosen, index => SeriesOf(index, LongestSeries)), columns, still.Population, _context.Pool, _context.Token);
        DriftRates rates = search.Run(Rows.StillRates(), (so, dispersion) =>
        {
            Array.ForEach(series, one => one.Redraw(so, dispersion));
            return SharedTrend.Of(series, dispersions, columns, so, Rows);
        });
        var stillPopulation = LivePopulation.Of(like, Rows.Tasks);
        if (!rates.Drifts && rates.Trend == 0)
        {
            return (stillPopulation, rates, 0);
        }

        Array.ForEach(series, one => one.Redraw(rates, search.Dispersion));
        var learner = new PopulationLearner(_context.Pool, _context.Token) { Ridge = _context.Options.Ridge * Rows.Tasks.RowCount };
        NoisePrior noise = still.Population.Noise with { Level = search.Dispersion };
        LearnedPopulation learned = learner.Learn(
            DriftSearch.Whitened(series, columns, rates), Population.Unlearned(columns.Design, noise, still.Population.HasOutliers));
        LivePopulation population = PopulationRefresh.Of(like, learned, stillPopulation.ResolvedWeight).WithConstantsOf(Rows.Tasks);
        return (population, rates, Math.Max(search.Unsettled, learned.Unsettled));
    }

    /// <summary>The rows of these tasks in order of time, less those that are junk.</summary>
    private List<TimedRows.Entry>[] RowsOf(int[] sample, int[]?[] setAside)
    {
        var lists = new List<TimedRows.Entry>?[Rows.Tasks.Count];
        Array.ForEach(sample, task => lists[task] = new(Rows.Tasks.Rows(task).Count));
        foreach (TimedRows.Entry entry in Rows.InOrder)
        {
            if (setAside[entry.Task].AsSpan().BinarySearch(entry.Row) < 0)
            {
                lists[entry.Task]?.Add(entry);
            }
        }

        return Array.ConvertAll(sample, task => lists[task]!);
    }

    private IEnumerable<Diagnostic> Findings(double unsettled, long changes)
    {
        CultureInfo culture = CultureInfo.InvariantCulture;
        if (Rows.Absurd is [var first, ..])
        {
            string message = string.Create(
                culture,
                $"The time {first.Time} is far from all others. {Rows.Absurd.Length:N0} such row(s) were taken to be at the nearer end of the rest.");
            yield return new(message, DiagnosticKind.ExtremeValue) { TaskId = Rows.Tasks.TaskIds[first.Task], Row = first.Row };
        }

        if (changes > 0)
        {
            yield return new(string.Create(
                culture, $"A task changed abruptly {changes:N0} time(s), and is forecast mostly from its rows since then."));
        }

        if (unsettled > 0)
        {
            yield return new(string.Create(
                culture, $"The drift did not settle: the last round still raised the log-likelihood by {unsettled:G2}."));
        }
    }
}
