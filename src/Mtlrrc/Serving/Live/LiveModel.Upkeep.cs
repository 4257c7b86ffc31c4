namespace Mtlrrc;

public sealed partial class LiveModel
{
    // Locks are taken in this order: these two, the table's, a task's, an updater's.
    private readonly Lock _refreshing = new();

    // Held while tasks change population. Whoever else holds it finds them all under one.
    private readonly Lock _switching = new();

    /// <summary>
    /// Reads a checkpoint. On the same kind of processor, the model goes on bit for bit as the saved one would have.
    /// </summary>
    /// <exception cref="InvalidDataException">
    /// The file is truncated, damaged, of a newer format, or not a checkpoint.
    /// </exception>
    /// <exception cref="IOException">The file cannot be read.</exception>
    public static LiveModel Load(string path)
    {
        using Stream stream = AtomicFile.OpenRead(path);
        try
        {
            using var records = new RecordReader(stream);
            CheckpointHeader header = Checkpoint.ReadHeader(records.Next());
            var live = new LiveModel(header.Shared, header.Options, header.Constants, records.Plausible(header.TaskCount));
            for (int number = 0; number < header.TaskCount; number++)
            {
                LiveTask? task = Checkpoint.ReadTask(records.Next(), header.Shared);
                ModelReader.Require(task is null || !live._tasks.TryFind(task.Id, out _), "a task appears twice");
                live._tasks.Append(task);
            }

            records.RequireEnd();
            return live;
        }
        catch (Exception error) when (error is InvalidDataException or EndOfStreamException or FormatException)
        {
            string cause = error is InvalidDataException ? error.Message.TrimEnd('.') : "a record is incomplete";
            throw new InvalidDataException($"The checkpoint '{path}' cannot be loaded: {cause}.", error);
        }
    }

    /// <summary>
    /// Learns the centroids, spreads, noise and clusters again from the tasks' summaries, on the calling thread. Other
    /// threads may go on predicting and observing, and no row is lost. If it throws, the model is as it was.
    /// </summary>
    /// <exception cref="OperationCanceledException">It was cancelled.</exception>
    /// <exception cref="InvalidOperationException">The arithmetic overflowed.</exception>
    public void Refresh(CancellationToken cancellationToken = default) => Measure(LiveMetrics.Refresh, () =>
    {
        lock (_refreshing)
        {
            ObjectDisposedException.ThrowIf(_isDisposed, this);
            cancellationToken.ThrowIfCancellationRequested();
            if (PopulationRefresh.Run(_shared, _tasks.List(), cancellationToken) is { } learned)
            {
                SwitchTo(learned);
            }
        }
    });

    /// <summary>
    /// An immutable copy that predicts as this model does now. Its tasks and clusters are numbered afresh, without
    /// gaps.
    /// </summary>
    /// <exception cref="InvalidOperationException">There are no tasks.</exception>
    public MultiTaskModel ToModel()
    {
        lock (_switching)
        {
            ObjectDisposedException.ThrowIf(_isDisposed, this);
            return new(LiveSnapshot.Take(_shared, _tasks.List()));
        }
    }

    /// <summary>
    /// Writes a checkpoint while rows may go on arriving. It holds every row that was observed before the call, and each
    /// task as it was between two of its rows. An old file is replaced in one step, or left whole on failure.
    /// </summary>
    /// <exception cref="IOException">The file cannot be written.</exception>
    public void Save(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        Measure(LiveMetrics.Checkpoint, () =>
        {
            lock (_switching)
            {
                ObjectDisposedException.ThrowIf(_isDisposed, this);
                LiveTask?[] tasks = _tasks.List();
                AtomicFile.Write(
                    path, stream => Checkpoint.Write(stream, new(_shared, Options, _constants, tasks.Length), tasks));
            }
        });
    }

    private static void Measure(string operation, Action work)
    {
        long started = LiveMetrics.Start();
        try
        {
            work();
        }
        catch (Exception error)
        {
            LiveMetrics.RecordThrown(operation, started, error);
            throw;
        }

        LiveMetrics.RecordCompleted(operation, started);
    }

    // Each task is judged from the summary that it has now, so the rows that came during the refresh count.
    private void SwitchTo(LivePopulation learned)
    {
        lock (_switching)
        {
            _shared = learned;
            foreach (LiveTask task in _tasks.List().OfType<LiveTask>())
            {
                lock (task)
                {
                    using UpdaterPool.Lease lease = _updaters.Rent();
                    lease.Updater.Rejudge(task, learned);
                }
            }
        }
    }
}
