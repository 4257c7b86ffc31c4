using Orleans.Serialization;
using Orleans.Storage;

namespace Mtlrrc;

/// <summary>
/// Durable storage for a cluster of one process, for which Orleans has no provider that needs no server.
/// </summary>
internal sealed class FolderGrainStorage(string folder, Serializer serializer) : IGrainStorage, IDisposable
{
    private const int TagLength = 16;

    private readonly BlobTable _table = new(Path.Combine(folder, "cluster.sqlite"));

    // No other process can open the table, so this makes a comparison and its write one step.
    private readonly SemaphoreSlim _writing = new(1);

    public Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        byte[]? stored = _table.Read([KeyOf(stateName, grainId)])[0];
        grainState.ETag = TagOf(stored);
        grainState.RecordExists = stored is not null;
        if (stored is not null)
        {
            grainState.State = serializer.Deserialize<T>(stored.AsSpan(TagLength));
        }

        return Task.CompletedTask;
    }

    public Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState) => ReplaceAsync(
        KeyOf(stateName, grainId),
        grainState,
        [.. Guid.NewGuid().ToByteArray(), .. serializer.SerializeToArray(grainState.State)]);

    public Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState) =>
        ReplaceAsync(KeyOf(stateName, grainId), grainState, null);

    public void Dispose()
    {
        _table.Dispose();
        _writing.Dispose();
    }

    private static string KeyOf(string stateName, GrainId grainId) => $"{grainId}/{stateName}";

    private static string? TagOf(byte[]? stored) => stored is null ? null : Convert.ToHexString(stored, 0, TagLength);

    private async Task ReplaceAsync<T>(string key, IGrainState<T> grainState, byte[]? stored)
    {
        await _writing.WaitAsync().ConfigureAwait(false);
        try
        {
            if (TagOf(_table.Read([key])[0]) != grainState.ETag)
            {
                throw new InconsistentStateException($"'{key}' has changed since it was read.");
            }

            _table.Write([new(key, stored)]);
            grainState.ETag = TagOf(stored);
            grainState.RecordExists = stored is not null;
        }
        finally
        {
            _writing.Release();
        }
    }
}
