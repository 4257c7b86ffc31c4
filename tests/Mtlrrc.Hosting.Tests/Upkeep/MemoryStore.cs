using System.Collections.Concurrent;

namespace Mtlrrc.Hosting.Tests;

/// <summary>
/// A store that outlives its hosts, and fails when told to. Every call yields, as a remote store's would.
/// </summary>
internal sealed class MemoryStore : ILiveModelStore
{
    public byte[]? Checkpoint { get; private set; }

    public ConcurrentDictionary<string, byte[]> Tasks { get; } = [];

    /// <summary>
    /// Asked before a checkpoint and before each task is written, so that a write can stop half done.
    /// </summary>
    public Func<bool> Fails { get; set; } = () => false;

    public Task<LiveModel?> LoadAsync(CancellationToken cancellationToken) =>
        Task.FromResult(Checkpoint is null ? null : LiveModel.Load(new MemoryStream(Checkpoint)));

    public async Task SaveAsync(LiveModel model, CancellationToken cancellationToken)
    {
        await Task.Yield();
        FailIfTold();
        Checkpoint = Models.BytesOf(model);
    }

    public async Task<byte[]?[]> ReadTasksAsync(IReadOnlyList<string> ids, CancellationToken cancellationToken)
    {
        byte[]?[] found = [.. ids.Select(id => Tasks.GetValueOrDefault(id))];
        await Task.Yield();
        return found;
    }

    public async Task WriteTasksAsync(
        IReadOnlyList<KeyValuePair<string, byte[]?>> tasks, CancellationToken cancellationToken)
    {
        await Task.Yield();
        foreach ((string id, byte[]? bytes) in tasks)
        {
            FailIfTold();
            if (bytes is null)
            {
                Tasks.TryRemove(id, out _);
            }
            else
            {
                Tasks[id] = bytes;
            }
        }
    }

    private void FailIfTold()
    {
        if (Fails())
        {
            throw new IOException("The disk is full.");
        }
    }
}
