using System.CommandLine;

namespace Mtlrrc.Cli;

internal sealed class ReplayCommand : ToolCommand
{
    private readonly Option<string?> _from, _output;
    private readonly Option<double?> _interval;
    private readonly FitFlags _fit;

    public ReplayCommand()
        : base(
            "replay",
            "Backtest: fit the early rows, then forecast each later time before learning it.",
            "mtlrrc replay sales.csv --time week --from 2024-07-01 --interval 0.9 > forecasts.csv",
            "mtlrrc replay calls.csv --family poisson --time hour --from 500 --report replay.html")
    {
        _from = this.AddText("--from", "TIME", "The first time to forecast, spelled as in the --time column.");
        _interval = this.AddInterval();
        _output = this.AddText("--output", "OUT.csv", "Write the forecasts to a file, and print a summary.");
        _fit = new FitFlags(this, "Rows with a time, in any order.", "Print errors and coverage over time as JSON.");
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        string? output = parsed.GetValue(_output), report = _fit.Report(parsed);
        string data = _fit.DataFile(parsed);
        bool isOutputFree = _fit.CheckOutputs(parsed, output);
        TrainingOptions columns = _fit.Columns(parsed) with { Before = parsed.GetValue(_from), IsLive = true };
        if (columns is { Roles.Time: null } or { Before: null })
        {
            throw new InputException(
                "replay needs --time, the column of the rows' times, and --from, the first time to forecast.");
        }

        CheckCanBeReadTwice(data);
        (TrainingData training, FitOptions options) = _fit.Read(parsed, terminal, columns);
        FitAnswers fit = FitCommand.Fit(training.Tasks, training, options, terminal);
        using LiveModel live = fit.CreateLiveModel(options);
        double? asked = parsed.GetValue(_interval);
        bool printsJson = _fit.PrintsJson(parsed);
        var replay = new Replay(fit, live, printsJson || report is not null ? asked ?? TaskHistory.UsualLevel : asked);
        _fit.Reading.Read(parsed, terminal, reading => replay.Read(data, training.Before!.Value, reading));
        terminal.Track("Replaying", progress => replay.Run(progress, terminal.Cancellation));
        ReplayScore score = ReplayScore.Of(replay)
            ?? throw InputException.In(
                data, "no row from --from on has a response and a weight, so there is nothing to replay.");
        replay.Held.Tell(data, terminal);
        string[] late = [.. live.Warnings];
        Array.ForEach(late, terminal.Warn);
        string[] warnings = [.. fit.Warnings, .. late];

        _fit.SaveLive(parsed, terminal, live);
        if (_fit.SavesModel(parsed))
        {
            MultiTaskModel last = live.ToModel();
            _fit.SaveModel(parsed, terminal, last, task => live.GetOutlierScore(live.GetOrAddTask(last.TaskIds[task])));
        }

        if (report is not null)
        {
            terminal.Write(report, page => ReplayReport.Write(page, _fit.Title(parsed), replay, score, warnings));
        }

        if (output is not null || isOutputFree)
        {
            bool numbersLines = _fit.Reading.DropsMissing(parsed);
            terminal.Write(output, rows => ReplayOutput.WriteRows(rows, replay, asked is not null, numbersLines));
        }

        if (printsJson)
        {
            terminal.PrintJson(json => ReplayOutput.WriteJson(json, replay, score, warnings));
        }
        else if (output is not null && isOutputFree)
        {
            terminal.Print(text => TextTable.WriteFacts(text, ReplayOutput.Describe(replay, score)));
        }
        else
        {
            terminal.Note($"the forecasts' RMSE is {ReplayOutput.Compare(score, error => error.Rmse)}.");
        }
    }

    // The first reading learns the columns and their levels from the early rows alone.
    private static void CheckCanBeReadTwice(string file)
    {
        using Stream? stream = file == "-" || Directory.Exists(file) ? null : InputFile.Open(file);
        if (file == "-" || stream is { CanSeek: false })
        {
            throw InputException.In(
                file, "replay reads its rows twice, so it cannot take a pipe. Save them to a file.");
        }
    }
}
