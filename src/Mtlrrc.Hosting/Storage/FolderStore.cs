namespace Mtlrrc;

/// <summary>A folder with a checkpoint that <see cref="LiveModel"/> opens, and a table of evicted tasks.</summary>
internal sealed class FolderStore : ILiveModelStore, IDisposable
{
    private readonly BlobTable _tasks;
    private readonly string _checkpoint;

    public FolderStore(string folder)
    {
        _tasks = new(Path.Combine(folder, "tasks.sqlite"));
        _checkpoint = Path.GetFullPath(Path.Combine(folder, "live.checkpoint"));

        // The table's lock is held, so any draft was left by a save that was killed.
        Array.ForEach(Directory.GetFiles(folder, ".mtlrrc-*.tmp"), File.Delete);
    }

    public Task<LiveModel?> LoadAsync(CancellationToken cancellationToken) =>
        LongWork.Run(() => File.Exists(_checkpoint) ? LiveModel.Load(_checkpoint) : null);

    public Task SaveAsync(LiveModel model, CancellationToken cancellationToken) =>
        LongWork.Run(() => model.Save(_checkpoint));

    public Task<byte[]?[]> ReadTasksAsync(IReadOnlyList<string> ids, CancellationToken cancellationToken) =>
        Task.FromResult(_tasks.Read(ids));

    public Task WriteTasksAsync(
        IReadOnlyList<KeyValuePair<string, byte[]?>> tasks, CancellationToken cancellationToken) =>
        Task.FromResult(_tasks.Write(tasks));

    public void Dispose() => _tasks.Dispose();
}
