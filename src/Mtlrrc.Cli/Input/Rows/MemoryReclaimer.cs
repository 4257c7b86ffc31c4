namespace Mtlrrc.Cli;

/// <summary>
/// Returns drained blocks to the system, at most eight times a file. Copying allocates too little to prompt
/// a collection, so the data would otherwise be held twice.
/// </summary>
internal sealed class MemoryReclaimer(long storedNumbers)
{
    private const long FewestWorthCollecting = 1 << 22;

    private long _released;

    public void Released(int numbers)
    {
        _released += numbers;
        if (_released >= Math.Max(FewestWorthCollecting, storedNumbers / 8))
        {
            _released = 0;
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        }
    }
}
