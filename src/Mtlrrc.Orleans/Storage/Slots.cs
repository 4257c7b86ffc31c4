using System.Collections.Concurrent;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Serialization;
using Orleans.Storage;

namespace Mtlrrc;

/// <summary>What one key of the storage holds. A key that was never written has the stamp 0.</summary>
[GenerateSerializer, Immutable, Alias("mtlrrc.slot")]
internal sealed class Slot
{
    [Id(0)]
    public long Stamp { get; init; }

    [Id(1)]
    public byte[] Bytes { get; init; } = [];
}

/// <summary>
/// Keys whose stamps only rise: of all who write a key with one stamp, one wins, and none with a lower stamp does.
/// This is the only fence that logs, snapshots and the manifest need. It rests on the provider's ETags. One call at a
/// time for each key.
/// </summary>
internal sealed class Slots(IGrainStorage storage, Serializer serializer, string prefix)
{
    private const string StateName = "slot";

    private readonly ConcurrentDictionary<string, (long Stamp, string? ETag)> _seen = [];

    // After a loss nothing more is written, since a reader would stop at the gap.
    private volatile string? _lostKey;

    public static Slots Of(IServiceProvider services, string prefix) => new(
        services.GetKeyedService<IGrainStorage>(LiveModelCluster.StorageName) ?? throw new InvalidOperationException(
            $"There is no grain storage named '{LiveModelCluster.StorageName}'. Add one, or call UseLiveModelNode."),
        services.GetRequiredService<Serializer>(),
        prefix);

    public Slot Pack<T>(long stamp, T value) => new() { Stamp = stamp, Bytes = serializer.SerializeToArray(value) };

    public T Unpack<T>(Slot slot) => serializer.Deserialize<T>(slot.Bytes)!;

    public async Task<Slot> ReadAsync(string key)
    {
        var state = new GrainState<Slot>(new());
        await UseAsync(() => storage.ReadStateAsync(StateName, IdOf(key), state)).ConfigureAwait(false);
        Slot slot = state.RecordExists ? state.State! : new();
        if (slot.Stamp < _seen.GetValueOrDefault(key).Stamp)
        {
            _lostKey = key;
            throw Loss();
        }

        _seen[key] = (slot.Stamp, state.ETag);
        return slot;
    }

    /// <summary>Returns null if it wrote the slot, or else the slot that was there, whose stamp is no lower.</summary>
    /// <exception cref="StorageException">
    /// The storage failed. The slot may have been written, or may yet be.
    /// </exception>
    public async Task<Slot?> WriteAsync(string key, Slot slot)
    {
        while (_lostKey is null)
        {
            (long stamp, string? tag) = _seen.GetValueOrDefault(key);
            var state = new GrainState<Slot>(slot, tag!);
            if (stamp < slot.Stamp
                && await UseAsync(() => storage.WriteStateAsync(StateName, IdOf(key), state)).ConfigureAwait(false))
            {
                _seen[key] = (slot.Stamp, state.ETag);
                return null;
            }

            Slot found = await ReadAsync(key).ConfigureAwait(false);
            if (found.Stamp >= slot.Stamp)
            {
                return found;
            }

            if (_seen[key].ETag == tag)
            {
                throw new StorageException($"The storage refused to write '{prefix}/{key}' with its current ETag.");
            }
        }

        throw Loss();
    }

    /// <summary>Deletes every key that this has used. It lifts their fence, so nobody else may know of them.</summary>
    public async Task DeleteAsync()
    {
        foreach ((string key, (_, string? tag)) in _seen)
        {
            var state = new GrainState<Slot>(new(), tag!);
            await UseAsync(() => storage.ClearStateAsync(StateName, IdOf(key), state)).ConfigureAwait(false);
        }
    }

    // False if the ETag was stale.
    private static async Task<bool> UseAsync(Func<Task> call)
    {
        try
        {
            await call().ConfigureAwait(false);
            return true;
        }
        catch (InconsistentStateException)
        {
            return false;
        }
        catch (Exception error)
        {
            throw new StorageException($"The storage failed: {error.Message}", error);
        }
    }

    private StorageException Loss() => new($"The storage has lost '{prefix}/{_lostKey}', which it had acknowledged.");

    private GrainId IdOf(string key) => GrainId.Create("mtlrrc", $"{prefix}/{key}");
}

/// <summary>The storage did not answer, or answered wrongly.</summary>
internal sealed class StorageException(string message, Exception? cause = null) : IOException(message, cause);

/// <summary>Another activation of the shard has gone further, so this one must start again from storage.</summary>
internal sealed class SupersededException() : Exception("Another activation has taken over the shard.");
