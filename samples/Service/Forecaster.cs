namespace Mtlrrc.Samples;

/// <summary>Serves a live model by its tasks' ids.</summary>
internal sealed class Forecaster(LiveModel live) : IDisposable
{
    // A removed task's number goes to the next new one, so a removal waits for the requests that may hold that number.
    // Those requests never wait for one another. A service that removes no tasks needs no lock at all.
    private readonly ReaderWriterLockSlim _removal = new();

    /// <summary>Learns from each row that it can. A bad row is reported and stops no other.</summary>
    public Receipt Observe(Row[] rows)
    {
        List<string> refused = [];
        foreach ((int index, Row row) in rows.Index())
        {
            try
            {
                ArgumentNullException.ThrowIfNull(row);
                if (!Holding(() => live.Observe(live.GetOrAddTask(row.Task), row.Features, row.Response, row.Weight, row.Offset)))
                {
                    refused.Add($"Row {index}: it has no weight, or was set aside as a gross error.");
                }
            }
            catch (ArgumentException error)
            {
                refused.Add($"Row {index}: {error.Message}");
            }
        }

        return new(rows.Length - refused.Count, refused);
    }

    public PredictionInterval Predict(Question question) =>
        Holding(() => live.PredictInterval(Find(question.Task), question.Features, question.Level, question.Offset));

    /// <summary>Adds a task, which is predicted from the population until it has rows.</summary>
    public TaskState Add(string id) => Holding(() => StateOf(live.GetOrAddTask(id)));

    public TaskState Describe(string id) => Holding(() => StateOf(Find(id)));

    public void Remove(string id)
    {
        _removal.EnterWriteLock();
        try
        {
            live.RemoveTask(Find(id));
        }
        finally
        {
            _removal.ExitWriteLock();
        }
    }

    public void Dispose() => _removal.Dispose();

    private int Find(string id) =>
        live.TryGetIndex(id, out int task) ? task : throw new KeyNotFoundException($"There is no task '{id}'.");

    private TaskState StateOf(int task) =>
        new(live.GetRowCount(task), live.GetCluster(task), live.IsOutlier(task), live.GetOutlierScore(task));

    private T Holding<T>(Func<T> use)
    {
        _removal.EnterReadLock();
        try
        {
            return use();
        }
        finally
        {
            _removal.ExitReadLock();
        }
    }
}
