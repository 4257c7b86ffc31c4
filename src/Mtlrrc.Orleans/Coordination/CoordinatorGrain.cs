using Orleans.Concurrency;
using Orleans.Serialization;

namespace Mtlrrc;

/// <summary>Does the chores that concern all shards of the model whose name is its key.</summary>
[Alias("mtlrrc.coordinator")]
internal interface ICoordinatorGrain : IGrainWithStringKey
{
    [Alias("refresh"), ResponseTimeout("00:10:00")]
    Task<Reply> RefreshAsync();

    [Alias("merge"), ResponseTimeout("00:01:00")]
    Task<Reply> MergeAsync();

    /// <summary>The model's warnings, or a refusal that names the chores whose last try failed.</summary>
    [Alias("warnings"), ResponseTimeout("00:00:10")]
    Task<Reply> GetWarningsAsync();
}

/// <summary>Gives a <see cref="Coordinator"/> an address, and one life at a time.</summary>
[GrainType("mtlrrc.coordinator"), Reentrant, KeepAlive]
internal sealed class CoordinatorGrain(IServiceProvider services, Serializer serializer) : Grain, ICoordinatorGrain
{
    private Task<Coordinator>? _coordinator;

    public Task<Reply> RefreshAsync() => RunAsync(coordinator => coordinator.RefreshAsync(CancellationToken.None));

    public Task<Reply> MergeAsync() => RunAsync(coordinator => coordinator.MergeAsync(CancellationToken.None));

    public Task<Reply> GetWarningsAsync() => UseAsync(coordinator => Task.FromResult(
        coordinator.Failures is [_, ..] failures
            ? new Reply(Outcome.Refused, [], string.Join(" ", failures))
            : Reply.Of(serializer.SerializeToArray(coordinator.Warnings))));

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken)
    {
        _coordinator?.ContinueWith(
            started => started.Result.Dispose(),
            CancellationToken.None,
            TaskContinuationOptions.OnlyOnRanToCompletion,
            TaskScheduler.Default);
        return Task.CompletedTask;
    }

    private Task<Reply> RunAsync(Func<Coordinator, Task> chore) => UseAsync(async coordinator =>
    {
        await Task.Run(() => chore(coordinator));
        return Reply.Empty;
    });

    private async Task<Reply> UseAsync(Func<Coordinator, Task<Reply>> use)
    {
        if (_coordinator is null or { IsFaulted: true })
        {
            string name = this.GetPrimaryKeyString();
            _coordinator = Task.Run(() => Coordinator.StartAsync(services, name));
        }

        try
        {
            return await use(await _coordinator);
        }
        catch (Exception error)
        {
            return Reply.Of(error);
        }
    }
}
