using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Orleans.Serialization;

namespace Mtlrrc;

/// <summary>Where one shard of a <see cref="LiveModelCluster"/> is, and what it holds.</summary>
/// <param name="Node">The address and silo port of its node.</param>
/// <param name="TaskCount">The number of its tasks.</param>
/// <param name="PopulationVersion">The version of its population: 1 at first, and one more after each refresh.</param>
public sealed record LiveShardState(string Node, int TaskCount, long PopulationVersion);

public sealed partial class LiveModelCluster : IHostedService, IDisposable
{
    private readonly IServiceProvider _services;
    private readonly string _name;
    private readonly Func<IServiceProvider, LiveModel> _create;
    private readonly LiveModelClusterOptions _options;
    private readonly Schedule _schedule = new(TimeProvider.System);

    // Apart, so that writes which wait for storage leave room for predictions.
    private readonly Admission _reads, _writes;
    private volatile ShardMap? _shards;

    // Has no tasks. It is kept for its schema, which finds the task in a row of named values.
    private LiveModel? _template;

    // Null if the model has no time.
    private MergeClock? _mergeClock;

    internal LiveModelCluster(IServiceProvider services, string name, Func<IServiceProvider, LiveModel> create)
    {
        _services = services;
        _name = name;
        _create = create;
        _options = services.GetRequiredService<IOptionsMonitor<LiveModelClusterOptions>>().Get(name);
        _reads = new("reads", _options.MaxPendingCalls);
        _writes = new("writes", _options.MaxPendingCalls);
        Health = new(name, services.GetRequiredService<ILogger<LiveModelCluster>>());
    }

    internal UpkeepHealth Health { get; }

    private ShardMap Shards => _shards ?? throw NotStarted();

    private ICoordinatorGrain CoordinatorGrain =>
        _services.GetRequiredService<IGrainFactory>().GetGrain<ICoordinatorGrain>(_name);

    /// <summary>Learns the population again from every shard's report, and returns when all of them have it.</summary>
    public Task RefreshAsync(CancellationToken cancellationToken = default) =>
        ShardMap.CallAsync(CoordinatorGrain.RefreshAsync, Coordinator.LongestChore, cancellationToken);

    /// <summary>
    /// Gives every shard the shared signals and level effects of all rows that were acknowledged before.
    /// </summary>
    public Task MergeAsync(CancellationToken cancellationToken = default) =>
        ShardMap.CallAsync(CoordinatorGrain.MergeAsync, _options.CallTimeout, cancellationToken);

    /// <summary>The state of each shard, in order.</summary>
    public async Task<IReadOnlyList<LiveShardState>> GetShardsAsync(CancellationToken cancellationToken = default)
    {
        Serializer serializer = _services.GetRequiredService<Serializer>();
        byte[][] replies = await Shards.ReadAllAsync(Query.Status, cancellationToken).ConfigureAwait(false);
        return Array.ConvertAll(replies, reply =>
        {
            ShardStatus status = serializer.Deserialize<ShardStatus>(reply)!;
            return new LiveShardState(status.Silo.Endpoint.ToString(), status.TaskCount, status.PopulationVersion);
        });
    }

    /// <summary>
    /// Gathers the cluster into one model, which can be saved as a checkpoint. It holds every row that was acknowledged
    /// before the call. It is read from storage while the cluster serves, and must fit in this process.
    /// </summary>
    /// <exception cref="IOException">The storage failed.</exception>
    public Task<LiveModel> ToLiveModelAsync(CancellationToken cancellationToken = default) =>
        new Checkpoints(_services, _name).GatherAsync(_options.ForShards(), cancellationToken);

    async Task IHostedService.StartAsync(CancellationToken cancellationToken)
    {
        Manifest manifest = await new Checkpoints(_services, _name)
            .OpenAsync(() => _create(_services), _options.ShardCount, cancellationToken)
            .ConfigureAwait(false);
        _template = Sharding.ImportPopulation(null, manifest.Population);
        _mergeClock = _template.Drift is null ? null : new();
        _shards = new(_services.GetRequiredService<IGrainFactory>(), _name, manifest, _options.CallTimeout);
        _schedule.Repeat(Coordinator.SurveyPeriod, token => Health.RecordAsync("upkeep", () => AskAsync(token), token));
    }

    Task IHostedService.StopAsync(CancellationToken cancellationToken) => _schedule.StopAsync();

    /// <summary>Ends this node's part in the upkeep. The application's services call this.</summary>
    public void Dispose()
    {
        _schedule.Dispose();
        _template?.Dispose();
    }

    // Every node keeps asking, which also brings the coordinator back when its node is lost.
    private async Task AskAsync(CancellationToken token)
    {
        byte[] reply = await ShardMap.CallAsync(CoordinatorGrain.GetWarningsAsync, _options.CallTimeout, token)
            .ConfigureAwait(false);
        Health.Warn(_services.GetRequiredService<Serializer>().Deserialize<string[]>(reply)!);
    }

    private InvalidOperationException NotStarted() =>
        new($"The live model '{_name}' is not open until the application starts.");
}
