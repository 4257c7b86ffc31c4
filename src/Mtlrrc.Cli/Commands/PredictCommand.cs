using System.CommandLine;

namespace Mtlrrc.Cli;

internal sealed class PredictCommand : ToolCommand
{
    private readonly ModelFlags _files;
    private readonly Choice<bool> _poolsUnknown;
    private readonly ReadFlags _reading;
    private readonly Option<string?> _output;

    public PredictCommand()
        : base(
            "predict",
            "Print the mean response of each row as CSV, in input order.",
            "mtlrrc predict model.json new.csv > predictions.csv",
            "mtlrrc predict model.json new-stores.csv --unknown-task pooled --output predictions.csv")
    {
        _files = new ModelFlags(this, "The rows to predict.", readsResponse: false);
        _poolsUnknown = this.AddChoice("--unknown-task", "What a task that the model has not seen gets.", ("error", false), ("pooled", true));
        _reading = new ReadFlags(this);
        _output = this.AddText("--output", "OUT.csv", "Write to a file, in place of standard output.");
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        string data = _files.DataFile(parsed);
        OutputFile.Check([_files.ModelFile(parsed), data], [parsed.GetValue(_output)]);
        SavedModel saved = _files.Load(parsed, terminal);

        // Nothing is printed until every row has been read, so that a fault cannot pass for the end of the file.
        List<Prediction> predictions = _reading.Read(parsed, terminal, reading => Predict(saved, data, _poolsUnknown(parsed), reading));
        bool numbersLines = _reading.DropsMissing(parsed);
        terminal.Write(parsed.GetValue(_output), output =>
        {
            output.WriteLine(numbersLines ? "line,task,prediction" : "task,prediction");
            foreach ((long line, string task, double mean) in predictions)
            {
                terminal.Cancellation.ThrowIfCancellationRequested();
                output.Write(numbersLines ? $"{line},{CsvCell.Text(task)}" : CsvCell.Text(task));
                CsvTables.EndRow(output, mean);
            }
        });
    }

    private static List<Prediction> Predict(SavedModel saved, string file, bool poolsUnknown, ReadOptions options)
    {
        using var rows = new PredictionReader(file, saved.Schema, options);
        List<Prediction> predictions = [];
        HashSet<string> unknown = new(StringComparer.Ordinal);
        while (rows.MoveNext())
        {
            bool known = saved.Model.TryGetIndex(rows.TaskId, out int task);
            if (!known && unknown.Add(rows.TaskId) && !poolsUnknown)
            {
                throw InputException.At(file, rows.Line, $"the model has no task {Wording.Quote(rows.TaskId)}. Fit again with it, or pass --unknown-task pooled.");
            }

            double mean = known ? saved.Model.Predict(task, rows.Features, rows.Offset) : saved.Model.Pooled.Predict(rows.Features, rows.Offset);
            predictions.Add(double.IsFinite(mean)
                ? new Prediction(rows.Line, rows.TaskId, mean)
                : throw InputException.At(file, rows.Line, "the prediction overflows. The row is far outside the data that the model was fitted on."));
        }

        if (unknown.Count > 0)
        {
            options.Notify(file, $"the pooled model predicts {Wording.Count(unknown.Count, "unknown task")}: {Wording.List(unknown)}.");
        }

        return predictions;
    }

    private readonly record struct Prediction(long Line, string Task, double Mean);
}
