namespace Mtlrrc.Cli;

/// <summary>A row that is replayed, and what was forecast for it before it was learned.</summary>
internal sealed class ReplayRow(RowStream row, int response)
{
    public long Line { get; } = row.Line;

    public string Task { get; } = row.TaskIds[response];

    /// <summary>The time as the file spells it.</summary>
    public string TimeText { get; } = row.TimeText;

    public double Time => Outcome.Time!.Value;

    public double[] Features { get; } = row.Features.ToArray();

    public Outcome Outcome { get; } = Outcome.Of(row, response);

    /// <summary>The trials or weight that its interval is for.</summary>
    public double Size { get; } = row.Size > 0 ? row.Size : 1;

    public Forecast Live { get; set; }

    /// <summary>The prediction of the fit that the replay started from, which learns nothing more.</summary>
    public double Static { get; set; }

    /// <summary>The task's last value, or for a new task the static fit's prediction.</summary>
    public double Last { get; set; }
}

/// <summary>A mean response, with bounds if they were asked for.</summary>
internal readonly record struct Forecast(double Mean, double Lower = 0, double Upper = 0)
{
    // Bounds on a share are whole numbers of trials over the trials, which the response may round otherwise.
    public bool Covers(double response) =>
        Lower - response <= 1e-12 * Math.Abs(Lower) && response - Upper <= 1e-12 * Math.Abs(Upper);
}
