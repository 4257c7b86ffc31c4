using System.CommandLine;

namespace Mtlrrc.Cli;

internal sealed class FitCommand : ToolCommand
{
    private readonly Argument<string> _data;
    private readonly ColumnFlags _columns;
    private readonly Option<string?> _model, _report, _coefficients, _graph, _validation;
    private readonly Option<bool> _json, _keepIntervals;
    private readonly ReadFlags _reading;
    private readonly TuningFlags _tuning;

    public FitCommand()
        : base(
            "fit",
            "Fit a model to a CSV file of tasks. Strengths left out are tuned.",
            "mtlrrc fit data.csv --model model.json --report report.html",
            "mtlrrc fit churn.csv --task branch --response left --family binomial --ignore customer_id",
            "mtlrrc fit claims.csv --family poisson --exposure years --validation later.csv",
            "mtlrrc fit data.csv --lambda1 0.4 --lambda2 1 --lambda3 3 --graph edges.csv --json")
    {
        _data = this.AddFile(
            "DATA.csv", "One row an observation: its task, its response and its features. - is standard input.");
        _columns = new ColumnFlags(this);
        _reading = new ReadFlags(this);
        _model = this.AddText("--model", "OUT.json", "Save the model, for predict and evaluate.");
        _keepIntervals = this.AddSwitch(
            "--keep-intervals", "Keep what predict --interval needs in the model, however large that makes it.");
        _report = this.AddText("--report", "OUT.html", "Save a report with pictures.");
        _coefficients = this.AddText(
            "--coefficients", "OUT.csv", "Save each task's cluster, outlier score and coefficients.");
        _json = this.AddSwitch("--json", "Print the whole result as JSON, in place of the summary.");
        _graph = this.AddText("--graph", "EDGES.csv", "Your own graph: from,to,weight, naming tasks by id.");
        _validation = this.AddText("--validation", "ROWS.csv", "Tune on these rows, in place of cross-validation.");
        _tuning = new TuningFlags(this);
    }

    /// <summary>
    /// Fits tasks, which were read from a <paramref name="file"/> or else simulated, and gives any warnings.
    /// </summary>
    public static FitAnswers Fit(TaskSet tasks, TrainingData? file, FitOptions options, Terminal terminal)
    {
        FitResult result = terminal.Track(
            "Fitting", progress => MultiTaskTrainer.Fit(tasks, options, progress, terminal.Cancellation));
        var answers = new FitAnswers(tasks, result, file?.Schema ?? result.Model.Schema)
        {
            Warnings = [.. result.Warnings.Select(warning => file?.Lines.Locate(warning, result.Model) ?? warning)],
        };
        SolverFlags.Report(result.Solve.Status, answers.Warnings, terminal);
        return answers;
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        string data = parsed.GetRequiredValue(_data);
        string? model = parsed.GetValue(_model), report = parsed.GetValue(_report);
        string? coefficients = parsed.GetValue(_coefficients);
        string? graph = parsed.GetValue(_graph), validation = parsed.GetValue(_validation);
        string?[] outputs = [model, report, coefficients, parsed.GetValue(_json) ? "-" : null];
        OutputFile.Check([data, graph, validation], outputs);
        FitOptions options = _tuning.Get(parsed);
        TrainingOptions training = _columns.Get(parsed) with { AllowsCodes = TuningFlags.IsAutomatic(options) };

        TrainingData read = Read(reading => DataFile.ReadTraining(data, training, reading));
        (TaskSet tasks, DataSchema schema) = read;
        options = options with
        {
            Family = training.Family,
            WeightKind = training.WeightKind,
            KeepIntervals = parsed.GetValue(_keepIntervals) ? true : null,
            Graph = graph is null ? null : Read(reading => EdgeFile.ReadForTasks(graph, tasks.TaskIds, reading)),
            Validation = validation is null
                ? null
                : Read(reading => DataFile.ReadWithSchema(validation, schema, tasks.TaskIds, reading)),
        };
        FitAnswers answers = FitOrAdvise(read, options, terminal);
        FitResult result = answers.Result;

        if (model is not null)
        {
            new SavedModel(result.Model, schema).Save(model, terminal.Cancellation);
        }

        if (coefficients is not null)
        {
            terminal.Write(coefficients, output => CsvTables.WriteCoefficients(output, result));
        }

        if (report is not null)
        {
            string title = data == "-" ? "standard input" : Path.GetFileName(data);
            terminal.Write(report, output => HtmlReport.Write(output, title, answers, options.Tolerance));
        }

        if (parsed.GetValue(_json))
        {
            terminal.PrintJson(json => FitJson.Write(json, answers));
        }
        else if (!outputs.Contains("-"))
        {
            terminal.Print(output => TextTable.WriteFacts(output, FitSummary.Describe(answers)));
        }

        T Read<T>(Func<ReadOptions, T> read) => _reading.Read(parsed, terminal, read);
    }

    private static FitAnswers FitOrAdvise(TrainingData data, FitOptions options, Terminal terminal)
    {
        try
        {
            return Fit(data.Tasks, data, options, terminal);
        }
        catch (ArgumentException e)
            when (data.Schema.Roles.Offset is string offset
                && e.Message.Contains("logarithm", StringComparison.Ordinal))
        {
            throw new InputException(
                $"{Wording.Reason(e)} If {Wording.Quote(offset)} is an exposure, "
                + $"pass {Hint.Flag("--exposure", offset)} in place of --offset.");
        }
    }
}
