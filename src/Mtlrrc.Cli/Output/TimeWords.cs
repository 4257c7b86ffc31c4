namespace Mtlrrc.Cli;

/// <summary>Words times, spans of time and drift in the units of the file's time column.</summary>
internal sealed class TimeWords(DataSchema schema)
{
    private const double DaysInYear = 365.25;

    public string Name => Wording.Name(schema.Roles.Time ?? "time");

    public AxisScale Scale => IsDate ? AxisScale.Calendar : AxisScale.Clock;

    private bool IsDate => schema.TimeColumn is { IsDate: true };

    public string Spell(double time) => IsDate ? Dates.Spell(time) : CsvCell.Number(time);

    public string Span(double span) => !IsDate ? $"{Wording.Rounded(span)} of {Name}" : span switch
    {
        < 1.0 / 24 => Count(span * 24 * 60, "minute"),
        < 1 => Count(span * 24, "hour"),
        < 2 * DaysInYear => Count(span, "day"),
        _ => Count(span / DaysInYear, "year"),
    };

    /// <summary>How fast tasks drift, on the scale of the linear predictor, which is named.</summary>
    public IEnumerable<string> Describe(MultiTaskModel model, string predictor)
    {
        if (model.Drift is not { } drift)
        {
            yield break;
        }

        yield return $"of each task's own level in {predictor}, up to {Spell(drift.LastTime)}; "
            + $"a step is {Span(drift.Step)}";
        yield return drift.WalkDeviation + drift.SpellDeviation > 0
            ? $"it moves by sd {Figures.Rough(Change(drift, 1))} in one step, "
                + $"and {Figures.Rough(Change(drift, 10))} in ten"
            : "none was found";
        if (drift.SpellDeviation > 0)
        {
            yield return $"{(drift.WalkDeviation > 0 ? "part" : "all")} of that is in passing spells, of sd "
                + $"{Figures.Rough(drift.SpellDeviation)}, which halve in "
                + $"{Figures.Rough(Math.Log(2) * drift.SpellDuration / drift.Step)} steps";
        }

        if (drift.Trend != 0)
        {
            yield return $"trend of all tasks: {Figures.Signed(drift.Trend * drift.Step)} in one step";
        }
    }

    /// <summary>
    /// The deviation of a level's change over some steps. Rows fix it better than its split into two parts.
    /// </summary>
    private static double Change(Drift drift, int steps)
    {
        double faded = drift.SpellDeviation > 0 ? 1 - Math.Exp(-steps * drift.Step / drift.SpellDuration) : 0;
        return Math.Sqrt((steps * Math.Pow(drift.WalkDeviation, 2)) + (2 * faded * Math.Pow(drift.SpellDeviation, 2)));
    }

    private static string Count(double count, string unit) =>
        FormattableString.Invariant($"{count:#,0.##} {unit}{(Math.Abs(count - 1) < 0.005 ? "" : "s")}");
}
