using Orleans.Storage;

namespace Mtlrrc.Clusters.Tests;

/// <summary>What becomes of one write.</summary>
internal enum Fault
{
    None,

    /// <summary>It fails, and is not stored.</summary>
    Refused,

    /// <summary>It is stored, but its answer is lost.</summary>
    Unanswered,

    /// <summary>It times out, and reaches the storage just before some later write.</summary>
    Late,
}

/// <summary>Grain storage in memory, with ETags, that fails in the ways that a remote one can.</summary>
internal sealed class FaultyStorage : IGrainStorage
{
    private readonly Dictionary<string, (string ETag, Slot Slot)> _records = [];
    private readonly Queue<Action> _late = [];

    /// <summary>Is given each write's key.</summary>
    public Func<string, Fault> Decide { get; set; } = _ => Fault.None;

    public bool IsDown { get; set; }

    /// <summary>Writes wait for this.</summary>
    public Task Gate { get; set; } = Task.CompletedTask;

    public long BytesWritten { get; private set; }

    public string[] Keys => Locked(() => _records.Keys.ToArray());

    public void LoseEverything() => Locked(() => Array.ConvertAll(Keys, _records.Remove));

    public async Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        await Task.Yield();
        (string? tag, Slot? slot) = IsDown ? throw Outage() : Locked(() => _records.GetValueOrDefault($"{grainId}"));
        (grainState.ETag, grainState.RecordExists, grainState.State) =
            (tag, tag is not null, (T)(object)(slot ?? new()));
    }

    public async Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        await Gate.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        (string key, string? expected, var slot) = ($"{grainId}", grainState.ETag, (Slot)(object)grainState.State!);
        lock (_records)
        {
            Fault fault = IsDown ? Fault.Refused : Decide(key);
            if (fault == Fault.Late)
            {
                _late.Enqueue(() => Store(key, expected, slot));
                throw Outage();
            }

            if (fault != Fault.Refused && _late.TryDequeue(out Action? late))
            {
                late();
            }

            string? tag = fault == Fault.Refused ? null : Store(key, expected, slot);
            grainState.ETag = fault != Fault.None ? throw Outage() : tag ?? throw new InconsistentStateException();
        }
    }

    public Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState) =>
        Task.FromResult(Locked(() => _records.Remove($"{grainId}")));

    private static IOException Outage() => new("The connection is lost.");

    private string? Store(string key, string? expected, Slot slot)
    {
        if (_records.GetValueOrDefault(key).ETag != expected)
        {
            return null;
        }

        BytesWritten += slot.Bytes.Length;
        return (_records[key] = (Guid.NewGuid().ToString(), slot)).ETag;
    }

    private T Locked<T>(Func<T> use)
    {
        lock (_records)
        {
            return use();
        }
    }
}
