using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>
/// Scratch for the threads that change tasks. All of it is made at once, so that no thread's first row allocates.
/// </summary>
internal sealed class UpdaterPool
{
    // Wide models get fewer updaters: 64 MB of them, and at least two.
    private const double MostNumbers = 8e6;

    // An updater holds about this many tasks' worth of numbers.
    private const int TasksPerUpdater = 14;

    private readonly TaskUpdater[] _updaters;

    public UpdaterPool(LiveEpoch epoch)
    {
        // Twice the cores, since a thread may be put to sleep while it holds one.
        double footprint = (double)TasksPerUpdater * epoch.Tasks.Layout.Length;
        int count = (int)Math.Clamp(MostNumbers / footprint, 2, 2 * Environment.ProcessorCount);
        Limits.CheckMemory(count * footprint, "The live model");
        _updaters = [.. Enumerable.Range(0, count).Select(_ => new TaskUpdater(epoch))];
    }

    /// <summary>A free updater, or if all are busy the one that this thread waits for.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Lease Rent()
    {
        TaskUpdater own = _updaters[(uint)Environment.CurrentManagedThreadId % (uint)_updaters.Length];
        return new(own.Gate.TryEnter() ? own : RentAnother(own));
    }

    /// <summary>Applies what the updaters have yet to tell the shared state.</summary>
    public void Flush()
    {
        foreach (TaskUpdater updater in _updaters)
        {
            updater.Gate.Enter();
            using var lease = new Lease(updater);
            updater.Queue.Flush();
        }
    }

    private TaskUpdater RentAnother(TaskUpdater own)
    {
        foreach (TaskUpdater updater in _updaters)
        {
            if (updater.Gate.TryEnter())
            {
                return updater;
            }
        }

        own.Gate.Enter();
        return own;
    }

    internal readonly ref struct Lease(TaskUpdater updater)
    {
        public TaskUpdater Updater => updater;

        public void Dispose() => updater.Gate.Exit();
    }
}
