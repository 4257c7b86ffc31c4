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

        yield return $"of each task's own level in {predictor}, up to {Spell(drift.LastTime)}; a step is {Span(drift.Step)}";
        yield return drift.WalkDeviation > 0
            ? $"lasting changes: sd {Figures.Rough(drift.WalkDeviation)} in one step, "
                + $"{Figures.Rough(drift.WalkDeviation * Math.Sqrt(10))} in ten"
            : "lasting changes: none found";
        yield return drift.SpellDeviation > 0
            ? $"passing spells: sd {Figures.Rough(drift.SpellDeviation)}, "
                + $"halving in {Figures.Rough(Math.Log(2) * drift.SpellDuration / drift.Step)} steps"
            : "passing spells: none found";
        if (drift.Trend != 0)
        {
            yield return $"trend of all tasks: {Figures.Signed(drift.Trend * drift.Step)} in one step";
        }
    }

    private static string Count(double count, string unit) =>
        FormattableString.Invariant($"{count:#,0.##} {unit}{(Math.Abs(count - 1) < 0.005 ? "" : "s")}");
}
