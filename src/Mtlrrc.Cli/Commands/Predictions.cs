namespace Mtlrrc.Cli;

/// <summary>What <c>predict</c> was asked for.</summary>
internal sealed record PredictionRequest
{
    /// <summary>Lists of input columns to copy to the output.</summary>
    public IReadOnlyList<string> Keep { get; init; } = [];

    public bool PoolsUnknownTasks { get; init; }

    /// <summary>The level of each row's interval; null for none.</summary>
    public double? Level { get; init; }

    /// <summary>The probability of each row's quantile; null for none.</summary>
    public double? Quantile { get; init; }

    public bool NeedsDistribution => (Level ?? Quantile) is not null;
}

/// <summary>A model's predictions for every row of a file.</summary>
internal sealed class Predictions(MultiTaskModel model, string file, PredictionRequest request, string[] keptNames)
{
    public const string Overflow =
        "the prediction overflows. The row is far outside the data that the model was fitted on.";

    private readonly List<Prediction> _rows = [];
    private readonly HashSet<string> _pooledTasks = new(StringComparer.Ordinal);

    public HeldRows Held { get; } = new();

    public static Predictions Make(SavedModel saved, string file, PredictionRequest request, ReadOptions options)
    {
        var wanted = new RowRequest
        {
            Keep = request.Keep,
            ReadsSize = request.NeedsDistribution,
            HasTask = id => saved.Model.TryGetIndex(id, out _),
        };
        using var rows = new RowStream(file, saved.Schema, options, wanted);
        var predictions = new Predictions(saved.Model, file, request, rows.KeptNames);
        while (rows.MoveNext())
        {
            predictions.Add(rows);
        }

        if (predictions._pooledTasks is { Count: > 0 } pooled)
        {
            options.Notify(
                file,
                $"the pooled model predicts {Wording.Count(pooled.Count, "unknown task")}: {Wording.List(pooled)}.");
        }

        return predictions;
    }

    public void Write(TextWriter output, bool numbersLines, CancellationToken cancellation)
    {
        List<string> names = [.. numbersLines ? ["line"] : Array.Empty<string>(), "task", "prediction"];
        names.AddRange(request.Level is null ? [] : ["lower", "upper"]);
        names.AddRange(request.Quantile is null ? [] : ["quantile"]);
        foreach (string name in keptNames)
        {
            names.Add(Unused(name, names));
        }

        CsvTables.WriteHeader(output, names);
        foreach (Prediction row in _rows)
        {
            cancellation.ThrowIfCancellationRequested();
            output.Write(numbersLines ? $"{row.Line},{CsvCell.Text(row.Task)}" : CsvCell.Text(row.Task));
            WriteCell(output, CsvCell.Number(row.Said.Mean));
            if (request.Level is not null)
            {
                WriteCell(output, CsvCell.Number(row.Said.Lower));
                WriteCell(output, CsvCell.Number(row.Said.Upper));
            }

            if (request.Quantile is not null)
            {
                WriteCell(output, CsvCell.Number(row.Quantile));
            }

            foreach (string cell in row.Kept)
            {
                WriteCell(output, CsvCell.Text(cell));
            }

            output.WriteLine();
        }
    }

    private static string Unused(string name, List<string> taken) =>
        taken.Contains(name) ? Unused($"input_{name}", taken) : name;

    private static void WriteCell(TextWriter output, string cell)
    {
        output.Write(',');
        output.Write(cell);
    }

    private void Add(RowStream row)
    {
        if (!request.PoolsUnknownTasks && !row.TaskIds.Any(id => model.TryGetIndex(id, out _)) && row.TryLeaveOut())
        {
            return;
        }

        string[] kept = row.KeptCells;
        foreach (string id in row.TaskIds)
        {
            // Nothing happens without exposure.
            var predictor = new RowPredictor(model, FindTask(id, row.Line));
            Prediction prediction = new(row.Line, id, kept);
            _rows.Add(double.IsNegativeInfinity(row.Offset) ? prediction : Predict(prediction, predictor, row));
        }
    }

    /// <summary>The task's index, or null if the pooled model is to stand in for it.</summary>
    private int? FindTask(string id, long line)
    {
        if (model.TryGetIndex(id, out int task))
        {
            return task;
        }

        _pooledTasks.Add(id);
        return request.PoolsUnknownTasks
            ? null
            : throw InputException.At(
                file,
                line,
                $"the model has no task {Wording.Quote(id)}. Fit again with it, or pass --unknown-task pooled.");
    }

    private Prediction Predict(Prediction blank, RowPredictor predictor, RowStream row)
    {
        // A row of no weight or no trials has no response to bound, so it gets the bounds of a plain row.
        double size = row.Size > 0 ? row.Size : 1;
        if (request.NeedsDistribution && model.Family == Family.Binomial && !double.IsInteger(size))
        {
            throw InputException.At(file, row.Line, "an interval needs a whole number of trials.");
        }

        double mean = predictor.Mean(row.Features, row.Offset, row.Time);
        PredictionInterval bounds =
            request.Level is double level
                ? predictor.Interval(row.Features, level, row.Offset, size, row.Time)
                : default;
        double quantile =
            request.Quantile is double share ? predictor.Quantile(row.Features, share, row.Offset, size, row.Time) : 0;
        Held.Watch(row.Line, model.GetLimits(row.Offset), mean, Math.Max(bounds.Upper, quantile));
        return double.IsFinite(mean + bounds.Lower + bounds.Upper + quantile)
            ? blank with { Said = new(mean, bounds.Lower, bounds.Upper), Quantile = quantile }
            : throw InputException.At(file, row.Line, Overflow);
    }

    private readonly record struct Prediction(
        long Line, string Task, string[] Kept, Forecast Said = default, double Quantile = 0);
}
