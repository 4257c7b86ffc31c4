using System.Text.Json;

namespace Mtlrrc.Cli;

/// <summary>
/// What <c>replay</c> prints. Scripts depend on its columns and members, so none may be renamed or removed.
/// </summary>
internal static class ReplayOutput
{
    public static void WriteRows(TextWriter output, Replay replay, bool hasBounds, bool numbersLines)
    {
        output.WriteLine($"{(numbersLines ? "line," : "")}task,time,prediction{(hasBounds ? ",lower,upper" : "")}");
        foreach (ReplayRow row in replay.Rows)
        {
            output.Write(numbersLines ? $"{row.Line}," : "");
            output.Write($"{CsvCell.Text(row.Task)},{CsvCell.Text(row.TimeText)}");
            CsvTables.EndRow(output, hasBounds ? [row.Live.Mean, row.Live.Lower, row.Live.Upper] : [row.Live.Mean]);
        }
    }

    public static IEnumerable<Fact> Describe(Replay replay, ReplayScore score)
    {
        yield return FitSummary.DescribeData(replay.Start) with { Label = "Trained on" };
        yield return new(
            "Replayed",
            $"{Wording.Count(score.RowCount, "row")} from {score.First.TimeText} to {score.Final.TimeText}, "
            + $"with {replay.Refreshes} refresh{(replay.Refreshes == 1 ? "" : "es")}");
        yield return new("RMSE", Compare(score, error => error.Rmse));
        if (replay.Start.Model.Family != Family.Gaussian)
        {
            yield return new("Deviance", Compare(score, error => error.Deviance));
        }

        if (score.Coverage is double coverage)
        {
            yield return new(
                "Coverage", $"{100 * coverage:0.0}% of responses fell inside {100 * replay.Level:0.##}% intervals");
        }
    }

    public static string Compare(ReplayScore score, Func<ForecastError, double> figure) =>
        $"{Wording.Rounded(figure(score.Live))}, against {Wording.Rounded(figure(score.Static))} for a static fit"
        + (double.IsFinite(figure(score.Last))
            ? $" and {Wording.Rounded(figure(score.Last))} for each task's last value"
            : "");

    public static void WriteJson(Utf8JsonWriter json, Replay replay, ReplayScore score, IReadOnlyList<string> warnings)
    {
        json.WriteString("family", replay.Start.Model.Family.Spelling());
        json.WriteNumber("trainingRows", replay.Start.Tasks.RowCount);
        json.WriteNumber("refreshes", replay.Refreshes);
        json.WriteFigure("level", replay.Level);
        json.WriteStrings("warnings", warnings);
        FitJson.WriteDrift(json, replay.Start.Model);
        WriteScore(json, score);
        List<ReplayScore> periods = score.Periods();
        json.WriteObjects("periods", periods.Count, i => WriteScore(json, periods[i]));
    }

    private static void WriteScore(Utf8JsonWriter json, ReplayScore score)
    {
        json.WriteString("from", score.First.TimeText);
        json.WriteString("to", score.Final.TimeText);
        json.WriteNumber("rows", score.RowCount);
        json.WriteFigure("coverage", score.Coverage);
        WriteError("live", score.Live);
        WriteError("static", score.Static);
        WriteError("lastValue", score.Last);

        void WriteError(string name, ForecastError error)
        {
            json.WriteStartObject(name);
            json.WriteFigure("rmse", error.Rmse);
            json.WriteFigure("deviance", error.Deviance);
            json.WriteEndObject();
        }
    }
}
