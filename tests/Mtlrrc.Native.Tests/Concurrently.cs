namespace Mtlrrc.Native.Tests;

internal static class Concurrently
{
    /// <summary>Starts the work on dedicated threads at the same moment; the pool might run it in turn.</summary>
    public static async Task Run(int threads, Action<int> work)
    {
        using var start = new Barrier(threads);
        await Task.WhenAll(Enumerable.Range(0, threads).Select(thread => Task.Factory.StartNew(
            () =>
            {
                start.SignalAndWait();
                work(thread);
            },
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default)));
    }
}
