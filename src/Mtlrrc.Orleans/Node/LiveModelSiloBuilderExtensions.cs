using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Options;
using Orleans.Configuration;
using Orleans.Persistence;
using Orleans.Serialization;
using Orleans.Storage;
using StackExchange.Redis;

namespace Mtlrrc;

/// <summary>Adds live models to an Orleans silo.</summary>
public static class LiveModelSiloBuilderExtensions
{
    /// <summary>
    /// Adds a <see cref="LiveModelCluster"/> and a health check of the same name. It is a keyed service under that
    /// name, also as <see cref="ILiveModelService"/>. The first one added is also found without a key.
    /// </summary>
    /// <param name="silo">A silo with a grain storage named <see cref="LiveModelCluster.StorageName"/>.</param>
    /// <param name="name">The model's name: letters, digits, '-' and '_'.</param>
    /// <param name="create">
    /// Makes or loads the model to start from, if the storage has none. It is then disposed of.
    /// </param>
    /// <param name="configure">Sets the options.</param>
    /// <exception cref="ArgumentException">The name is not valid, or is taken.</exception>
    public static ISiloBuilder AddLiveModel(
        this ISiloBuilder silo,
        string name,
        Func<IServiceProvider, LiveModel> create,
        Action<LiveModelClusterOptions>? configure = null)
    {
        ArgumentNullException.ThrowIfNull(silo);
        ArgumentNullException.ThrowIfNull(create);
        IServiceCollection services = silo.Services;
        services.AddNamedModel(
            name, provider => new LiveModelCluster(provider, name, create), cluster => cluster.Health);
        services.TryAddEnumerable(
            ServiceDescriptor.Singleton<IValidateOptions<LiveModelClusterOptions>, LiveModelClusterOptionsValidator>());
        services.AddOptions<LiveModelClusterOptions>(name).Configure(configure ?? (_ => { })).ValidateOnStart();
        return silo;
    }

    /// <summary>
    /// Gives the silo its address, membership and storage: a cluster of one on loopback, unless Redis is named. An
    /// application that sets up Orleans itself does not need this.
    /// </summary>
    /// <exception cref="ArgumentException">An option is not valid.</exception>
    public static ISiloBuilder UseLiveModelNode(this ISiloBuilder silo, Action<LiveModelNodeOptions>? configure = null)
    {
        ArgumentNullException.ThrowIfNull(silo);
        var node = new LiveModelNodeOptions();
        configure?.Invoke(node);
        Check(node);
        if (node.Redis is null)
        {
            silo.UseDevelopmentClustering(new IPEndPoint(node.Address, node.SiloPort));
            silo.Services.AddKeyedSingleton<IGrainStorage>(
                LiveModelCluster.StorageName,
                (provider, _) => new FolderGrainStorage(node.Folder, provider.GetRequiredService<Serializer>()));
        }
        else
        {
            UseRedis(silo, node.Redis);
        }

        // Every client is in a node, so there is no gateway to listen on.
        silo.ConfigureEndpoints(node.Address, node.SiloPort, gatewayPort: 0);
        silo.Configure<ClusterOptions>(cluster => cluster.ClusterId = cluster.ServiceId = node.ClusterName);
        return silo.Configure<ClusterMembershipOptions>(membership =>
        {
            // Orleans waits longer on a busy machine. The cap bounds how long a frozen node holds its shards.
            membership.ProbeTimeout = node.ProbeTimeout;
            membership.MaxProbeTimeout = 2 * node.ProbeTimeout;

            // A probe through a busy third node counts for nothing, which would delay failover most under load. It
            // still takes two nodes to declare another dead.
            membership.EnableIndirectProbes = false;

            // After a crash of every node, those that come back wait for the others' entries to go stale.
            membership.IAmAliveTablePublishTimeout = 2 * node.ProbeTimeout;

            // A node that slept through its own eviction learns of it here.
            membership.TableRefreshTimeout = 2 * node.ProbeTimeout;
        });
    }

    private static void Check(LiveModelNodeOptions node)
    {
        ArgumentNullException.ThrowIfNull(node.Address);
        ArgumentException.ThrowIfNullOrWhiteSpace(node.Folder);
        ArgumentException.ThrowIfNullOrWhiteSpace(node.ClusterName);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(node.SiloPort);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(node.SiloPort, IPEndPoint.MaxPort);
        ArgumentOutOfRangeException.ThrowIfLessThanOrEqual(node.ProbeTimeout, TimeSpan.Zero);
        if (node.Address.Equals(IPAddress.Any) || node.Address.Equals(IPAddress.IPv6Any))
        {
            throw new ArgumentException(
                $"Address is {node.Address}, but must be one by which other nodes can reach this one.");
        }
    }

    private static void UseRedis(ISiloBuilder silo, string connectionString)
    {
        var connection = ConfigurationOptions.Parse(connectionString);

        // While Redis is down, writes fail at once instead of queueing, and it is found again soon after it returns.
        connection.BacklogPolicy = BacklogPolicy.FailFast;
        connection.ReconnectRetryPolicy = new LinearRetry(500);

        silo.UseRedisClustering(clustering => clustering.ConfigurationOptions = connection.Clone());
        silo.AddRedisGrainStorage(
            LiveModelCluster.StorageName,
            (OptionsBuilder<RedisStorageOptions> options) => options.Configure<Serializer>((storage, serializer) =>
            {
                storage.ConfigurationOptions = connection.Clone();
                storage.DeleteStateOnClear = true;

                // The default is JSON, which would spell every batch in Base64.
                storage.GrainStorageSerializer = new OrleansGrainStorageSerializer(serializer);
            }));
    }
}
