namespace Mtlrrc;

/// <summary>
/// Runs numbered blocks of work on the caller and some persistent threads. Callers fix the blocks and add up their
/// results in order, so the number of threads never changes a bit of the answer.
/// </summary>
internal sealed class WorkerPool : IDisposable
{
    // Below this many numbers touched an iteration, handing work over costs more than a second core saves.
    private const long WorkPerThread = 60_000;

    // A thread spins this long before it sleeps: enough to bridge the serial parts of a solver's iteration, and little enough
    // that an idle solver costs nothing. A pool that ends with its fit is never idle, and has longer serial parts to bridge.
    private static readonly TimeSpan ShortSpin = TimeSpan.FromMicroseconds(250), LongSpin = TimeSpan.FromMilliseconds(2);

    private readonly WorkerCrew? _crew;

    public WorkerPool(int threads, bool endsWithFit = false)
    {
        Count = threads;
        _crew = threads > 1 ? new WorkerCrew(threads, endsWithFit ? LongSpin : ShortSpin) : null;
    }

    // The threads hold the crew and never the pool, so a forgotten pool is collected and stops them.
    ~WorkerPool() => _crew?.Stop();

    /// <summary>Workers, the caller included.</summary>
    public int Count { get; }

    /// <summary>
    /// A pool of at most <paramref name="threads"/> workers (0 for every core), and fewer for little work.
    /// </summary>
    public static WorkerPool For(int threads, long work, bool endsWithFit = false) =>
        new((int)Math.Clamp(work / WorkPerThread, 1, Math.Min(threads == 0 ? Environment.ProcessorCount : threads, 256)), endsWithFit);

    /// <summary>Calls body(block, worker) for each block, and rethrows on the caller whatever a worker threw.</summary>
    public void Run(int blocks, Action<int, int> body)
    {
        if (_crew is null || blocks < 2)
        {
            for (int block = 0; block < blocks; block++)
            {
                body(block, 0);
            }

            return;
        }

        _crew.Run(blocks, body);
        GC.KeepAlive(this);
    }

    public void Dispose()
    {
        _crew?.Stop();
        GC.SuppressFinalize(this);
    }
}
