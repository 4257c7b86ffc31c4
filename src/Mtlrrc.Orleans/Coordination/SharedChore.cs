namespace Mtlrrc;

/// <summary>
/// Runs a chore once at a time. Each caller gets a run that begins after its call, and all who wait share one, so
/// requests never queue up.
/// </summary>
internal sealed class SharedChore
{
    private readonly Lock _gate = new();
    private Task _last = Task.CompletedTask;
    private bool _isLastWaiting;

    public Task RunAsync(Func<Task> chore)
    {
        lock (_gate)
        {
            if (!_isLastWaiting)
            {
                _isLastWaiting = true;
                _last = FollowAsync(_last, chore);
            }

            return _last;
        }
    }

    private async Task FollowAsync(Task earlier, Func<Task> chore)
    {
        await earlier.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ForceYielding);
        lock (_gate)
        {
            _isLastWaiting = false;
        }

        await chore().ConfigureAwait(false);
    }
}
