using System.CommandLine;

namespace Mtlrrc.Cli;

internal sealed class PredictCommand : ToolCommand
{
    private readonly ModelFlags _files;
    private readonly Option<string[]> _keep;
    private readonly Option<double?> _interval, _quantile;
    private readonly Choice<bool> _poolsUnknown;
    private readonly ReadFlags _reading;
    private readonly Option<string?> _output;

    public PredictCommand()
        : base(
            "predict",
            "Print the mean response of each row as CSV, in input order.",
            "mtlrrc predict model.json new.csv > predictions.csv",
            "mtlrrc predict model.json next-week.csv --keep week,price --interval 0.9",
            "mtlrrc predict sales.checkpoint next-week.csv --quantile 0.95",
            "mtlrrc predict model.json new-stores.csv --unknown-task pooled --output predictions.csv")
    {
        _files = new ModelFlags(this, "The rows to predict.", readsResponse: false);
        _keep = this.AddColumns("--keep", "Input columns to copy to the output.");
        _interval = this.AddInterval();
        _quantile = this.AddProbability(
            "--quantile", "P", "Add the column quantile, which this share of new responses does not exceed.");
        _poolsUnknown = this.AddChoice(
            "--unknown-task", "What a task that the model has not seen gets.", ("error", false), ("pooled", true));
        _reading = new ReadFlags(this);
        _output = this.AddText("--output", "OUT.csv", "Write to a file, in place of standard output.");
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        string data = _files.DataFile(parsed);
        OutputFile.Check([_files.ModelFile(parsed), data], [parsed.GetValue(_output)]);
        SavedModel saved = _files.Load(parsed, terminal);
        var request = new PredictionRequest
        {
            Keep = parsed.GetValue(_keep) ?? [],
            PoolsUnknownTasks = _poolsUnknown(parsed),
            Level = parsed.GetValue(_interval),
            Quantile = parsed.GetValue(_quantile),
        };
        if (request.NeedsDistribution && !saved.Model.HasIntervals)
        {
            throw InputException.In(
                _files.ModelFile(parsed),
                $"the model has no intervals. Fit it again with --keep-intervals. {TuningFlags.ToBeAutomatic}");
        }

        // Nothing is printed until every row has been read, so that a fault cannot pass for the end of the file.
        Predictions predictions = _reading.Read(
            parsed, terminal, reading => Predictions.Make(saved, data, request, reading));
        predictions.Held.Tell(data, terminal);
        terminal.Write(
            parsed.GetValue(_output),
            output => predictions.Write(output, _reading.DropsMissing(parsed), terminal.Cancellation));
    }
}
