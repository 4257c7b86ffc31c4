namespace Mtlrrc;

/// <summary>
/// Repeats chores until it is stopped. A chore reports its own failures, and is tried again when due.
/// </summary>
internal sealed class Schedule(TimeProvider clock) : IDisposable
{
    /// <summary>The longest period that a timer takes, rounded down.</summary>
    public static readonly TimeSpan LongestPeriod = TimeSpan.FromDays(49);

    private readonly CancellationTokenSource _stopping = new();
    private readonly List<Task> _loops = [];

    /// <summary>Whether <see cref="Repeat"/> takes this period. An infinite one means never.</summary>
    public static bool Allows(TimeSpan period) =>
        period == Timeout.InfiniteTimeSpan || (period >= TimeSpan.FromMilliseconds(1) && period <= LongestPeriod);

    public void Repeat(TimeSpan period, Func<CancellationToken, Task> chore) => _loops.Add(LoopAsync(period, chore));

    /// <summary>Cancels the chores, and waits for those under way.</summary>
    public async Task StopAsync()
    {
        await _stopping.CancelAsync().ConfigureAwait(false);
        await Task.WhenAll(_loops).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    // The source has no timer to release, and a chore that is still ending may use its token.
    public void Dispose() => _stopping.Cancel();

    private async Task LoopAsync(TimeSpan period, Func<CancellationToken, Task> chore)
    {
        using var timer = new PeriodicTimer(period, clock);
        while (await timer.WaitForNextTickAsync(_stopping.Token).ConfigureAwait(false))
        {
            await chore(_stopping.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
