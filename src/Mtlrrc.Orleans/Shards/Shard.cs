using System.Threading.Channels;

namespace Mtlrrc;

/// <summary>
/// One activation of a shard: its state, and the loop that logs commands and then applies them. Commands that arrive
/// during one write share the next. The state holds only what is durable, and reading it never waits for the loop.
/// </summary>
internal sealed class Shard : IAsyncDisposable
{
    private readonly Guid _writer = Guid.NewGuid();
    private readonly Channel<Pending> _queue = Channel.CreateUnbounded<Pending>(new() { SingleReader = true });
    private readonly ShardSettings _settings;
    private readonly Snapshots _snapshots;
    private readonly ShardLog _log;
    private Task _loop = Task.CompletedTask;
    private Task _storingSnapshot = Task.CompletedTask;
    private SnapshotHead _snapshot;
    private long _costAtSnapshot;
    private long _queuedBytes;
    private bool _hasWritten;
    private volatile bool _isOver;

    private Shard(Slots slots, Snapshots snapshots, SnapshotHead head, ShardState state, ShardSettings settings)
    {
        _settings = settings;
        _snapshots = snapshots;
        _snapshot = head;
        _log = new(slots, head.Position);
        State = state;
    }

    public ShardState State { get; }

    /// <summary>Whether the state may no longer be the log's, so that the shard must be loaded again.</summary>
    public bool IsOver => _isOver;

    /// <summary>Why the last snapshot failed, if it did. The log grows meanwhile.</summary>
    public string? SnapshotFailure { get; private set; }

    /// <summary>Stores a new shard's first snapshot.</summary>
    public static async Task CreateAsync(Slots slots, ShardState state)
    {
        using Stream contents = Snapshots.Capture(state.Save);
        await new Snapshots(slots).WriteAsync(contents, new(1, 0)).ConfigureAwait(false);
    }

    /// <summary>Reads the last snapshot and the log after it. It disturbs no activation until it is started.</summary>
    public static async Task<Shard> LoadAsync(Slots slots, ShardSettings settings)
    {
        var snapshots = new Snapshots(slots);
        (SnapshotHead head, Stream contents) = await snapshots.ReadAsync().ConfigureAwait(false);
        using (contents)
        {
            ShardState state = await LongWork.Run(() => ShardState.Load(contents)).ConfigureAwait(false);
            var shard = new Shard(slots, snapshots, head, state, settings);
            await shard.CatchUpAsync().ConfigureAwait(false);
            return shard;
        }
    }

    /// <summary>
    /// Takes over from any earlier activation, by writing an entry. Whatever that one acknowledged comes before the
    /// entry, and it acknowledges nothing after. If the storage refuses, the next write or probe takes over.
    /// </summary>
    public Task StartAsync()
    {
        _loop = Task.Run(LoopAsync);
        return ProbeAsync();
    }

    /// <summary>Makes the command durable and applies it, unless its key has been seen.</summary>
    public Task<Reply> SubmitAsync(Command command) => Enqueue(new(command));

    /// <summary>Checks that the storage answers, and that no other activation has taken over.</summary>
    public Task<Reply> ProbeAsync() => Enqueue(new(null));

    public async ValueTask DisposeAsync()
    {
        _isOver = true;
        _queue.Writer.TryComplete();
        await _loop.ConfigureAwait(false);
        await _storingSnapshot.ConfigureAwait(false);
        State.Model.Dispose();
    }

    private Task<Reply> Enqueue(Pending pending)
    {
        // A command that is larger than the limit may still go alone.
        long queued = Interlocked.Add(ref _queuedBytes, pending.Size);
        if (queued > _settings.MaxQueuedBytes && queued > pending.Size)
        {
            Answer(pending, new(Outcome.Refused, [], "A shard is overloaded: its queue of writes is full."));
        }
        else if (!_queue.Writer.TryWrite(pending))
        {
            Answer(pending, Reply.Of(new SupersededException()));
        }

        return pending.Task;
    }

    private void Answer(Pending pending, Reply reply)
    {
        if (!pending.Task.IsCompleted)
        {
            Interlocked.Add(ref _queuedBytes, -pending.Size);
            pending.SetResult(reply);
        }
    }

    private async Task LoopAsync()
    {
        while (await _queue.Reader.WaitToReadAsync().ConfigureAwait(false))
        {
            List<Pending> group = [];
            while (_queue.Reader.TryRead(out Pending? pending))
            {
                group.Add(pending);
            }

            try
            {
                await ServeAsync(group).ConfigureAwait(false);
                await SnapshotIfDueAsync().ConfigureAwait(false);
            }
            catch (Exception error)
            {
                // After a failure of storage the state is still the log's, up to an entry that may have landed unseen.
                _isOver |= error is not StorageException;
                group.ForEach(pending => Answer(pending, Reply.Of(error)));
            }
        }
    }

    private async Task ServeAsync(List<Pending> group)
    {
        if (_isOver)
        {
            throw new SupersededException();
        }

        List<Pending> fresh = [];
        foreach (Pending pending in group.Where(pending => pending.Command is not null))
        {
            if (State.Receipts.Find(pending.Command!) is { } known)
            {
                Answer(pending, known);
            }
            else
            {
                fresh.Add(pending);
            }
        }

        if (fresh.Count > 0 || !_hasWritten)
        {
            Reply[] replies = await AppendAsync([.. fresh.Select(pending => pending.Command!)]).ConfigureAwait(false);
            for (int index = 0; index < replies.Length; index++)
            {
                Answer(fresh[index], replies[index]);
            }
        }
        else if (group.Exists(pending => pending.Command is null))
        {
            await _log.CheckLastAsync().ConfigureAwait(false);
            await CatchUpAsync().ConfigureAwait(false);
        }

        group.ForEach(pending => Answer(pending, Reply.Empty));
    }

    // An entry that was there first is an earlier activation's, or one of ours whose write seemed to fail.
    private async Task<Reply[]> AppendAsync(Command[] commands, bool endsGeneration = false)
    {
        var entry = new LogEntry(_writer, DateTimeOffset.UtcNow, _settings.KeyLifetime, endsGeneration, commands);
        long generation = _log.Next.Generation;
        while (true)
        {
            LogEntry logged = await _log.AppendAsync(entry).ConfigureAwait(false);
            Reply[] replies = Apply(logged);

            // Only a generation that has a snapshot may be ended, so never end the next one in its place.
            if (ReferenceEquals(logged, entry) || (endsGeneration && _log.Next.Generation > generation))
            {
                return replies;
            }
        }
    }

    private async Task CatchUpAsync()
    {
        while (await _log.ReadAsync().ConfigureAwait(false) is { } entry)
        {
            Apply(entry);
        }
    }

    private Reply[] Apply(LogEntry entry)
    {
        if (_hasWritten && entry.Writer != _writer)
        {
            throw new SupersededException();
        }

        _hasWritten = entry.Writer == _writer;
        return State.Apply(entry);
    }

    // A snapshot is due when the log is as large as the last one, so each byte of the log pays for a bounded share.
    private async Task SnapshotIfDueAsync()
    {
        if (!_storingSnapshot.IsCompleted
            || _log.Cost - _costAtSnapshot < Math.Max(_snapshot.Length, _settings.LeastLogBytes))
        {
            return;
        }

        if (_snapshot.Position.Generation == _log.Next.Generation)
        {
            await AppendAsync([], endsGeneration: true).ConfigureAwait(false);
        }

        Stream contents = await LongWork.Run(() => Snapshots.Capture(State.Save)).ConfigureAwait(false);
        _storingSnapshot = StoreSnapshotAsync(contents, _log.Next, _log.Cost);
    }

    private async Task StoreSnapshotAsync(Stream contents, LogPosition position, long cost)
    {
        // A failure also waits for more of the log, or each write would pay for a snapshot.
        _costAtSnapshot = cost;
        try
        {
            _snapshot = await _snapshots.WriteAsync(contents, position).ConfigureAwait(false);
            SnapshotFailure = null;
        }
        catch (Exception error) when (error is StorageException or SupersededException)
        {
            SnapshotFailure = $"A shard's last snapshot failed, so its log is growing. {error.Message}";
        }
        finally
        {
            await contents.DisposeAsync().ConfigureAwait(false);
        }
    }

    /// <summary>A command that waits for its reply, or a probe if there is none.</summary>
    private sealed class Pending(Command? command)
        : TaskCompletionSource<Reply>(TaskCreationOptions.RunContinuationsAsynchronously)
    {
        // About what a waiting call holds beside its body.
        private const int Overhead = 1024;

        public Command? Command => command;

        public int Size => Overhead + (command?.Body.Length ?? 0);
    }
}

/// <summary>What a shard needs of its node.</summary>
/// <param name="KeyLifetime">How long a request's key is remembered.</param>
/// <param name="MaxQueuedBytes">The most bytes of commands that may wait.</param>
/// <param name="LeastLogBytes">The least log that is worth a snapshot.</param>
internal sealed record ShardSettings(TimeSpan KeyLifetime, long MaxQueuedBytes, long LeastLogBytes = 4 << 20);
