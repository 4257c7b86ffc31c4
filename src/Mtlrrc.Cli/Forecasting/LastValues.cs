namespace Mtlrrc.Cli;

/// <summary>The forecast that needs no model: each task's mean response at its latest time.</summary>
/// <param name="likelihood">Says how a response depends on its row's offset.</param>
internal sealed class LastValues(Likelihood likelihood)
{
    private readonly Dictionary<string, (double? Time, double Total, double Size)> _latest =
        new(StringComparer.Ordinal);

    public void Add(string task, Outcome row)
    {
        (double? time, double total, double size) = _latest.GetValueOrDefault(task);
        if (!row.IsKnown || row.Time < time)
        {
            return;
        }

        if (row.Time != time)
        {
            (total, size) = (0, 0);
        }

        total += row.Weight * (row.Response - Shift(row.Offset));
        size += row.Weight * Factor(row.Offset);
        _latest[task] = (row.Time, total, size);
    }

    /// <summary>Null for a task with no rows yet.</summary>
    public double? Predict(string task, double offset) => _latest.TryGetValue(task, out var latest)
        ? (latest.Total / latest.Size * Factor(offset)) + Shift(offset)
        : null;

    private double Shift(double offset) => likelihood.IsQuadratic ? offset : 0;

    private double Factor(double offset) => likelihood.HasExposures ? Math.Exp(offset) : 1;
}
