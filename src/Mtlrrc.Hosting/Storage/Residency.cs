using System.Buffers.Binary;
using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;

namespace Mtlrrc;

/// <summary>
/// Moves tasks between a model and a store. A task leaves the model only once the store has it, and the store keeps
/// its copy when the task returns, so at any crash the checkpoint or the store has every task that either ever had.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "A semaphore whose wait handle is never used holds nothing.")]
internal sealed class Residency(
    LiveModel model, ILiveModelStore store, int capacity, TimeProvider clock, UpkeepHealth health)
{
    // Bounds the bytes in flight between the model and the store.
    private const int TasksPerCall = 4096;

    // Each eviction sorts all residents and waits for the store, so it frees a sixteenth of the places.
    private const int EvictedPart = 16;

    private readonly ConcurrentDictionary<string, Resident> _residents = new(StringComparer.Ordinal);

    // Held to let a task in or out. A task that is in memory is pinned without it.
    private readonly SemaphoreSlim _door = new(1);
    private long _departures;
    private int _count;

    /// <summary>
    /// Takes charge of the model's tasks. One that was evicted after the checkpoint is newer in the store.
    /// </summary>
    public async Task RecoverAsync(CancellationToken cancellationToken)
    {
        foreach (string[] ids in model.GetTaskIds().Chunk(TasksPerCall))
        {
            byte[]?[] stored = await store.ReadTasksAsync(ids, cancellationToken).ConfigureAwait(false);
            for (int index = 0; index < ids.Length; index++)
            {
                Admit(ids[index], stored[index]);
            }
        }

        await EvictAsync(_count - capacity, long.MaxValue).ConfigureAwait(false);
    }

    /// <summary>Keeps a task in memory until it is released. Null if it is not there, or is leaving.</summary>
    public Resident? TryPin(string id) =>
        _residents.TryGetValue(id, out Resident? resident) && resident.TryPin(clock.GetTimestamp()) ? resident : null;

    /// <summary>
    /// Pins each task that exists, bringing it back if need be. It may reserve places for the others.
    /// </summary>
    public async ValueTask<List<Resident>> PinAsync(
        IEnumerable<string> ids, bool reserves, CancellationToken cancellationToken)
    {
        List<Resident> pinned = [];
        HashSet<string>? absent = null;
        try
        {
            foreach (string id in ids)
            {
                if (TryPin(id) is { } resident)
                {
                    pinned.Add(resident);
                }
                else
                {
                    (absent ??= new(StringComparer.Ordinal)).Add(id);
                }
            }

            foreach (string[] part in absent?.Chunk(TasksPerCall) ?? [])
            {
                await BringAsync(part, reserves, pinned, cancellationToken).ConfigureAwait(false);
            }

            return pinned;
        }
        catch
        {
            Resident.Release(pinned);
            throw;
        }
    }

    /// <summary>Forgets a task, in memory and in the store. Returns whether either had it.</summary>
    public async Task<bool> RemoveAsync(string id, CancellationToken cancellationToken)
    {
        while (true)
        {
            await _door.WaitAsync(cancellationToken).ConfigureAwait(false);
            try
            {
                bool exists = model.TryGetIndex(id, out _)
                    || await store.ReadTasksAsync([id], cancellationToken).ConfigureAwait(false) is [not null];
                if (!exists)
                {
                    return false;
                }

                Resident resident = _residents.GetValueOrDefault(id) ?? new(id, 0);
                if (resident.TryClose())
                {
                    await SendAwayAsync([resident], export: null).ConfigureAwait(false);
                    return true;
                }
            }
            finally
            {
                _door.Release();
            }

            // Whoever has it pinned may need the door to finish.
            await Task.Delay(1, cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>Evicts the tasks that have not been used for this long.</summary>
    public async Task EvictIdleAsync(TimeSpan idleTime, CancellationToken cancellationToken)
    {
        await _door.WaitAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            long lastUse = clock.GetTimestamp() - (long)(idleTime.TotalSeconds * clock.TimestampFrequency);
            await EvictAsync(_count, lastUse).ConfigureAwait(false);
        }
        finally
        {
            _door.Release();
        }
    }

    private async Task BringAsync(
        string[] ids, bool reserves, List<Resident> pinned, CancellationToken cancellationToken)
    {
        // Reads go on side by side, outside the door. One that overlapped a departure may be stale.
        long departures = Volatile.Read(ref _departures);
        byte[]?[] stored = await store.ReadTasksAsync(ids, cancellationToken).ConfigureAwait(false);
        await _door.WaitAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            if (departures != _departures)
            {
                stored = await store.ReadTasksAsync(ids, cancellationToken).ConfigureAwait(false);
            }

            List<int> arriving = [];
            for (int index = 0; index < ids.Length; index++)
            {
                if (TryPin(ids[index]) is { } resident)
                {
                    pinned.Add(resident);
                }
                else if (reserves || stored[index] is not null || model.TryGetIndex(ids[index], out _))
                {
                    arriving.Add(index);
                }
            }

            int excess = arriving.Count - (capacity - _count);
            if (excess > 0)
            {
                await EvictAsync(Math.Max(excess, capacity / EvictedPart), long.MaxValue).ConfigureAwait(false);
            }

            foreach (int index in arriving)
            {
                Admit(ids[index], stored[index]);
                pinned.Add(TryPin(ids[index])!);
            }
        }
        finally
        {
            _door.Release();
        }
    }

    // Two copies of a task are two moments of one history, so the one with more rows holds all of the other's.
    private void Admit(string id, byte[]? stored)
    {
        long rows = model.TryGetIndex(id, out int task) ? model.GetRowCount(task) : -1;
        if (stored is not null && BinaryPrimitives.ReadInt64LittleEndian(stored) > rows)
        {
            model.ImportTask(stored.AsSpan(sizeof(long)));
        }

        _residents[id] = new(id, clock.GetTimestamp());
        _count++;
    }

    private async Task EvictAsync(int count, long lastUse)
    {
        IEnumerable<Resident> leaving = _residents.Values
            .Where(resident => resident.LastUse <= lastUse)
            .OrderBy(resident => resident.LastUse)
            .Where(resident => resident.TryClose())
            .Take(count);
        foreach (Resident[] part in leaving.Chunk(TasksPerCall))
        {
            await health.RecordAsync("eviction", () => SendAwayAsync(part, Export), default).ConfigureAwait(false);
        }
    }

    // With no export, the tasks are deleted. Not cancellable: an abandoned write could land after a later one.
    private async Task SendAwayAsync(Resident[] closed, Func<string, byte[]?>? export)
    {
        try
        {
            // A place that was reserved and never used has nothing to store.
            KeyValuePair<string, byte[]?>[] tasks = [.. closed
                .Select(resident => KeyValuePair.Create(resident.Id, export?.Invoke(resident.Id)))
                .Where(task => export is null || task.Value is not null)];
            await store.WriteTasksAsync(tasks, CancellationToken.None).ConfigureAwait(false);
        }
        catch
        {
            Array.ForEach(closed, resident => resident.Reopen());
            throw;
        }
        finally
        {
            Interlocked.Increment(ref _departures);
        }

        foreach (Resident resident in closed)
        {
            model.RemoveTask(resident.Id);
            _count -= _residents.TryRemove(resident.Id, out _) ? 1 : 0;
        }
    }

    // The task's row count, then the task.
    private byte[]? Export(string id)
    {
        if (!model.TryGetIndex(id, out int task) || model.ExportTask(id, remove: false) is not { } state)
        {
            return null;
        }

        byte[] stored = new byte[sizeof(long) + state.Length];
        BinaryPrimitives.WriteInt64LittleEndian(stored, model.GetRowCount(task));
        state.CopyTo(stored, sizeof(long));
        return stored;
    }
}
