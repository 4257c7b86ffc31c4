namespace Mtlrrc;

/// <summary>
/// Shared signals fade in the rows' own time, which may run far faster than the wall's, as when history is replayed.
/// This tells a node when that time has moved far enough to need a merge.
/// </summary>
internal sealed class MergeClock
{
    // The fastest signal lasts at least this share of the usual time between a task's rows.
    private const double ShareOfStep = 1.0 / 16;

    private readonly Lock _gate = new();
    private double _merged = double.NegativeInfinity;

    /// <summary>Takes a shard's latest time and step, and returns whether to merge now.</summary>
    public bool Advance(double time, double step)
    {
        lock (_gate)
        {
            bool isDue = time - _merged >= ShareOfStep * step;
            _merged = isDue ? time : _merged;
            return isDue;
        }
    }
}
