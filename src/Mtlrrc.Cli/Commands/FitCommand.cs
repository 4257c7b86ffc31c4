using System.CommandLine;

namespace Mtlrrc.Cli;

internal sealed class FitCommand : ToolCommand
{
    private readonly FitFlags _flags;

    public FitCommand()
        : base(
            "fit",
            "Fit a model to a table of tasks. Strengths left out are tuned.",
            "mtlrrc fit data.csv --model model.json --report report.html",
            "mtlrrc fit sales.csv --task store --response units --time week --curve auto --live sales.checkpoint",
            "mtlrrc fit churn.csv --task branch --response left --family binomial --ignore customer_id",
            "mtlrrc fit claims.csv --family tweedie --exposure years --validation later.csv",
            "mtlrrc fit data.csv --lambda1 0.4 --lambda2 1 --lambda3 3 --graph edges.csv --json") =>
        _flags = new FitFlags(
            this,
            "Rows of a task, a response and features: CSV, Parquet, a workbook or a folder. - is standard input.",
            "Print the whole result as JSON, in place of the summary.");

    /// <summary>
    /// Fits tasks, which were read from a <paramref name="file"/> or else simulated, and gives any warnings.
    /// </summary>
    public static FitAnswers Fit(TaskSet tasks, TrainingData? file, FitOptions options, Terminal terminal)
    {
        FitResult result;
        try
        {
            result = terminal.Track(
                "Fitting", progress => MultiTaskTrainer.Fit(tasks, options, progress, terminal.Cancellation));
        }
        catch (ArgumentException e) when (Diagnostic.Behind(e) is Diagnostic finding)
        {
            throw new InputException(Advice.Word(finding, file));
        }

        var answers = new FitAnswers(tasks, result, file?.Schema ?? result.Model.Schema)
        {
            Warnings = Advice.Warnings(result, file),
        };
        SolverFlags.Report(result.Solve.Status, answers.Warnings, terminal);
        return answers;
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        bool isOutputFree = _flags.CheckOutputs(parsed);
        (TrainingData data, FitOptions options) = _flags.Read(parsed, terminal, _flags.Columns(parsed));
        FitAnswers answers = Fit(data.Tasks, data, options, terminal);
        _flags.SaveModel(parsed, terminal, answers.Model, task => answers.Result.OutlierScores[task]);
        if (_flags.SavesLive(parsed))
        {
            using LiveModel live = answers.CreateLiveModel(options);
            _flags.SaveLive(parsed, terminal, live);
        }

        if (_flags.Report(parsed) is string report)
        {
            TaskHistory[] histories = data.Tasks.HasTimes ? Forecasts(data.Tasks, options, terminal) : [];
            string title = _flags.Title(parsed);
            terminal.Write(report, output => HtmlReport.Write(output, title, answers, options.Tolerance, histories));
        }

        if (_flags.PrintsJson(parsed))
        {
            terminal.PrintJson(json => FitJson.Write(json, answers));
        }
        else if (isOutputFree)
        {
            terminal.Print(output => TextTable.WriteFacts(output, FitSummary.Describe(answers)));
        }
    }

    // The earlier rows alone may be unfit for a model, which must not cost the user the fit of them all.
    private static TaskHistory[] Forecasts(TaskSet tasks, FitOptions options, Terminal terminal)
    {
        try
        {
            return terminal.Track(
                "Backtesting", progress => Backtest.Run(tasks, options, progress, terminal.Cancellation));
        }
        catch (ArgumentException e)
        {
            terminal.Note(
                $"the report draws no forecasts, since the earlier rows alone cannot be fitted: {Wording.Reason(e)}");
            return [];
        }
    }
}
