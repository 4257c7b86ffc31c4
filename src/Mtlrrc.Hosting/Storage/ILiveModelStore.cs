namespace Mtlrrc;

/// <summary>
/// Where one <see cref="LiveModelHost"/> keeps its checkpoint and its evicted tasks. Register one as a keyed service
/// under the model's name to replace the default, which is a folder. Calls may overlap.
/// </summary>
public interface ILiveModelStore
{
    /// <summary>The model of the last whole checkpoint, or null if none was ever saved.</summary>
    Task<LiveModel?> LoadAsync(CancellationToken cancellationToken);

    /// <summary>Replaces the checkpoint durably. A failure or a crash must leave the old one or the new.</summary>
    Task SaveAsync(LiveModel model, CancellationToken cancellationToken);

    /// <summary>For each id, the bytes that were last written, or null if there are none.</summary>
    Task<byte[]?[]> ReadTasksAsync(IReadOnlyList<string> ids, CancellationToken cancellationToken);

    /// <summary>
    /// Stores each task's bytes durably, or deletes them if they are null. A failure or a crash must leave each task's
    /// old bytes or its new ones.
    /// </summary>
    Task WriteTasksAsync(IReadOnlyList<KeyValuePair<string, byte[]?>> tasks, CancellationToken cancellationToken);
}
