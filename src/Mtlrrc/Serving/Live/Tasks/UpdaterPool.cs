namespace Mtlrrc;

/// <summary>
/// Scratch for the threads that change tasks. All of it is made at once, so that no thread's first row allocates.
/// </summary>
internal sealed class UpdaterPool
{
    // Wide models get fewer updaters: 64 MB of them, and at least two.
    private const double MostNumbers = 8e6;

    private readonly TaskUpdater[] _updaters;

    public UpdaterPool(LivePopulation shared, double decay) =>
        _updaters = [.. Enumerable.Range(0, CountFor(shared.Design)).Select(_ => new TaskUpdater(shared, decay))];

    public static double Footprint(Design design) => CountFor(design) * TaskUpdater.Footprint(design);

    /// <summary>A free updater, or if all are busy the one that this thread waits for.</summary>
    public Lease Rent()
    {
        int first = Environment.CurrentManagedThreadId % _updaters.Length;
        for (int step = 0; step < _updaters.Length; step++)
        {
            TaskUpdater updater = _updaters[(first + step) % _updaters.Length];
            if (Monitor.TryEnter(updater))
            {
                return new(updater);
            }
        }

        Monitor.Enter(_updaters[first]);
        return new(_updaters[first]);
    }

    // Twice the cores, since a thread may be put to sleep while it holds one.
    private static int CountFor(Design design) =>
        (int)Math.Clamp(MostNumbers / TaskUpdater.Footprint(design), 2, 2 * Environment.ProcessorCount);

    internal readonly ref struct Lease(TaskUpdater updater)
    {
        public TaskUpdater Updater => updater;

        public void Dispose() => Monitor.Exit(updater);
    }
}
