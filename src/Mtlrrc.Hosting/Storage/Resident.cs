namespace Mtlrrc;

/// <summary>
/// A task that is in memory. It can be pinned by many calls, or closed to them by one who sends it away.
/// </summary>
internal sealed class Resident(string id, long lastUse)
{
    private const int Closed = -1;

    private int _pins;
    private long _lastUse = lastUse;

    public string Id => id;

    /// <summary>The clock's timestamp when it was last pinned.</summary>
    public long LastUse => Volatile.Read(ref _lastUse);

    public static void Release(List<Resident> pinned) => pinned.ForEach(resident => resident.Release());

    public bool TryPin(long now)
    {
        int pins;
        do
        {
            pins = Volatile.Read(ref _pins);
            if (pins == Closed)
            {
                return false;
            }
        }
        while (Interlocked.CompareExchange(ref _pins, pins + 1, pins) != pins);

        Volatile.Write(ref _lastUse, now);
        return true;
    }

    public void Release() => Interlocked.Decrement(ref _pins);

    public bool TryClose() => Interlocked.CompareExchange(ref _pins, Closed, 0) == 0;

    public void Reopen() => Volatile.Write(ref _pins, 0);
}
