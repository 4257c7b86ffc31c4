namespace Mtlrrc.Cli;

/// <summary>A task's earlier rows, and later ones with what was forecast for them.</summary>
internal sealed record TaskHistory(string Id, Outcome[] Earlier, (Outcome Row, Forecast Said)[] Later)
{
    /// <summary>The level of the bounds that a report draws, unless another was asked for.</summary>
    public const double UsualLevel = 0.9;

    private const int TasksShown = 4;

    public static TaskHistory[] Of(Replay replay)
    {
        TaskSet training = replay.Start.Tasks;
        return Choose(
            replay.Rows.Where(row => row.Outcome.IsKnown).GroupBy(row => row.Task).Select(rows => new TaskHistory(
                rows.Key,
                replay.Start.Model.TryGetIndex(rows.Key, out int task) ? Outcome.Of(training, task) : [],
                [.. rows.Select(row => (row.Outcome, row.Live))])));
    }

    /// <summary>
    /// A few of the longer histories, from low responses to high ones. How well a task was forecast plays no part.
    /// </summary>
    public static TaskHistory[] Choose(IEnumerable<TaskHistory> histories)
    {
        TaskHistory[] all = [.. histories.Where(history => history.Later.Length > 0)];
        TaskHistory[] longer =
        [
            .. all.OrderByDescending(history => Math.Min(history.Earlier.Length, history.Later.Length))
                .Take(Math.Max(TasksShown, all.Length / 2))
                .OrderBy(history => history.Later.Average(later => later.Row.Response)),
        ];
        int count = Math.Min(TasksShown, longer.Length);
        return [.. Enumerable.Range(0, count).Select(step => longer[(int)((step + 0.5) * longer.Length / count)])];
    }
}
