namespace Mtlrrc;

/// <summary>
/// Keeps some tasks of a <see cref="LiveModelHost"/> in memory, with their numbers, until it is disposed.
/// </summary>
public sealed class TaskLease : IDisposable
{
    private List<Resident>? _pinned;

    internal TaskLease(List<Resident> pinned) => _pinned = pinned;

    /// <summary>Lets the tasks be evicted or removed again.</summary>
    public void Dispose()
    {
        if (Interlocked.Exchange(ref _pinned, null) is { } pinned)
        {
            Resident.Release(pinned);
        }
    }
}
