using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Logging;
using Orleans.Storage;
using Orleans.TestingHost;

namespace Mtlrrc.Clusters.Tests;

/// <summary>Silos in this process, on one faulty storage. Each serves the same named models.</summary>
internal sealed class Silos : IAsyncDisposable
{
    private readonly InProcessTestCluster _cluster;

    public Silos(short count, FaultyStorage storage, Action<ISiloBuilder> addModels)
    {
        var builder = new InProcessTestClusterBuilder(count);
        builder.Options.ConfigureFileLogging = false;
        builder.Options.InitializeClientOnDeploy = false;
        builder.ConfigureSilo((_, silo) =>
        {
            silo.ConfigureLogging(logging => logging.ClearProviders());
            silo.Services.AddKeyedSingleton<IGrainStorage>(LiveModelCluster.StorageName, storage);
            addModels(silo);
        });
        _cluster = builder.Build();
    }

    public InProcessTestCluster Cluster => _cluster;

    /// <summary>Settings under which nothing happens unasked, and a slow machine fails no call.</summary>
    public static void Quiet(LiveModelClusterOptions options)
    {
        options.RefreshPeriod = options.MergePeriod = Timeout.InfiniteTimeSpan;
        options.CallTimeout = TimeSpan.FromMinutes(2);
    }

    public LiveModelCluster On(int silo, string model = "test") =>
        _cluster.Silos[silo].ServiceProvider.GetRequiredKeyedService<LiveModelCluster>(model);

    public async Task<HealthReport> CheckHealthAsync() =>
        await _cluster.Silos[0].ServiceProvider.GetRequiredService<HealthCheckService>().CheckHealthAsync();

    /// <summary>Waits until the shards are spread evenly over this many nodes.</summary>
    public Task SettleAsync(int nodes) => Models.UntilAsync(async () =>
    {
        IReadOnlyList<LiveShardState> shards = await On(0).GetShardsAsync();
        return shards.CountBy(shard => shard.Node).All(share => share.Value == shards.Count / nodes);
    });

    public ValueTask DisposeAsync() => _cluster.DisposeAsync();
}
