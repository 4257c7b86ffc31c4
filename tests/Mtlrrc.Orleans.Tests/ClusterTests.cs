using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Options;

namespace Mtlrrc.Clusters.Tests;

public sealed class ClusterTests
{
    private readonly FaultyStorage _storage = new();
    private readonly Random _random = new(1);

    [Fact]
    public async Task ItAnswersAsOneProcessWhileNodesJoinLeaveAndDie()
    {
        await using Silos silos = await StartAsync(2);
        using LiveModel twin = Models.Trained();
        int batch = 0;
        async Task ServeThroughAsync(Task change)
        {
            do
            {
                LiveRow[] rows = Models.Rows(_random, 100, tasks: 50);
                string key = $"batch-{batch++}";
                twin.Observe(rows);
                await Task.WhenAll(silos.On(0).ObserveOnceAsync(key, rows), silos.On(0).ObserveOnceAsync(key, rows));
                await Task.Delay(20);
            }
            while (!change.IsCompleted);
            await change;

            // While Orleans has two activations of a shard, a read may lag.
            await Models.UntilAsync(() => AgreesAsync(twin, silos.On(0)));
        }

        await ServeThroughAsync(silos.SettleAsync(2));
        await ServeThroughAsync(silos.Cluster.StartAdditionalSiloAsync());
        await ServeThroughAsync(silos.SettleAsync(3));
        await Models.UntilAsync(() => AgreesAsync(twin, silos.On(2)));
        await ServeThroughAsync(silos.Cluster.StopSiloAsync(silos.Cluster.Silos[2]));
        await ServeThroughAsync(silos.Cluster.KillSiloAsync(silos.Cluster.Silos[1]));

        using LiveModel gathered = await silos.On(0).ToLiveModelAsync();
        Assert.Equal(twin.GetTaskIds().Order(), gathered.GetTaskIds().Order());
        Assert.All(twin.GetTaskIds().Select(Models.Question), question =>
            Assert.Equal(twin.Answer(question), gathered.Answer(question)));
    }

    [Fact]
    public async Task CallsMeanWhatTheyDoInAHost()
    {
        await using Silos silos = await StartAsync(1);
        LiveModelCluster cluster = silos.On(0);
        LiveRow good = Models.Row(_random, "a");
        LiveRow[] rows = Models.SomeBadRows();

        LiveReceipt first = await cluster.ObserveOnceAsync("key", rows);
        LiveReceipt again = await cluster.ObserveOnceAsync("key", rows);

        Assert.Equal(Models.Refused, first.Refused.Select(refusal => refusal.Split(':')[0]));
        Assert.Equal(first.Refused, again.Refused);
        Assert.Equal((2, 2, 2), (first.Learned, again.Learned, (await cluster.GetTaskAsync("a")).Rows));
        Exception reuse = await Assert.ThrowsAsync<ArgumentException>(() => cluster.ObserveOnceAsync("key", [good]));
        Assert.Contains("used before", reuse.Message);
        await cluster.ObserveAsync([good]);
        await cluster.ObserveAsync([good]);
        Assert.Equal(4, (await cluster.AddTaskAsync("a")).Rows);

        await Assert.ThrowsAsync<ArgumentException>(async () => await cluster.PredictAsync(new("a", [1])));
        await Assert.ThrowsAsync<ArgumentException>(() => cluster.AddTaskAsync("\ud800"));
        await cluster.RemoveTaskAsync("a");
        await Assert.ThrowsAsync<KeyNotFoundException>(() => cluster.RemoveTaskAsync("a"));
        await Assert.ThrowsAsync<KeyNotFoundException>(() => cluster.GetTaskAsync("a"));
        await Assert.ThrowsAsync<KeyNotFoundException>(
            async () => await cluster.PredictAsync(Models.Question("a") with { RequiresTask = true }));
    }

    [Fact]
    public async Task PredictionsGoOnWhileStorageStallsOrIsDown()
    {
        await using Silos silos = await StartAsync(1, options => options.MaxPendingCalls = 2);
        LiveModelCluster cluster = silos.On(0);
        LiveQuestion question = Models.Question("guest-0");
        await cluster.GetShardsAsync();
        PredictionInterval before = await cluster.PredictAsync(question);

        var gate = new TaskCompletionSource();
        _storage.Gate = gate.Task;
        Task<LiveReceipt> Write() => cluster.ObserveAsync(Models.Rows(_random, 1, tasks: 1));
        Task stalled = Task.WhenAll(Write(), Write());
        Assert.Contains("overloaded", (await Assert.ThrowsAsync<LiveModelUnavailableException>(Write)).Message);
        Assert.Equal(before, await cluster.PredictAsync(question));
        gate.SetResult();
        await stalled;

        _storage.IsDown = true;
        Assert.Contains("The storage failed", (await Assert.ThrowsAsync<LiveModelUnavailableException>(Write)).Message);
        await Models.UntilAsync(async () => (await silos.CheckHealthAsync()).Status == HealthStatus.Unhealthy);
        Assert.NotEqual(before, await cluster.PredictAsync(question));

        _storage.IsDown = false;
        await Write();
        Assert.Equal(3, (await cluster.GetTaskAsync("guest-0")).Rows);
        await Models.UntilAsync(async () => (await silos.CheckHealthAsync()).Status == HealthStatus.Healthy);
    }

    [Fact]
    public async Task AShardThatMissedARefreshIsHandedItLater()
    {
        await using Silos silos = await StartAsync(1);
        await silos.On(0).GetShardsAsync();
        _storage.Decide = key => key.Contains("/3/log/") ? Fault.Refused : Fault.None;

        await Assert.ThrowsAsync<LiveModelUnavailableException>(() => silos.On(0).RefreshAsync());
        _storage.Decide = _ => Fault.None;

        await Models.UntilAsync(
            async () => (await silos.On(0).GetShardsAsync()).All(shard => shard.PopulationVersion == 2));
    }

    [Fact]
    public async Task NodesThatStartTogetherKeepOneSetOfShards()
    {
        await using Silos silos = await StartAsync(1);
        IServiceProvider services = silos.Cluster.Silos[0].ServiceProvider;
        var gate = new TaskCompletionSource();
        using var created = new CountdownEvent(2);
        _storage.Gate = gate.Task;
        Task<Manifest> OpenAsync() => new Checkpoints(services, "raced").OpenAsync(
            () =>
            {
                created.Signal();
                return Models.Trained();
            },
            shardCount: 2,
            default);

        Task<Manifest[]> both = Task.WhenAll(OpenAsync(), OpenAsync());
        await Models.UntilAsync(() => Task.FromResult(created.IsSet));
        gate.SetResult();

        Guid id = Assert.Single((await both).Select(manifest => manifest.Id).Distinct());
        string[] others = [.. _storage.Keys.Where(key => key.Contains("raced/") && !key.Contains($"{id:N}"))];
        Assert.EndsWith("manifest", Assert.Single(others));
    }

    [Fact]
    public async Task WithoutRedisOneProcessKeepsItsRowsInAFolder()
    {
        DirectoryInfo folder = Directory.CreateTempSubdirectory("mtlrrc-node-");
        LiveRow[] rows = Models.Rows(_random, 200, tasks: 20);
        using LiveModel twin = Models.Trained();
        twin.Observe(rows);
        foreach (Func<LiveModel> create in (Func<LiveModel>[])[Models.Trained, () => throw new NotSupportedException()])
        {
            using IHost node = BuildNode(folder.FullName, create, Silos.Quiet);
            await node.StartAsync();
            LiveModelCluster cluster = node.Services.GetRequiredService<LiveModelCluster>();
            await cluster.ObserveOnceAsync("key", rows);
            Assert.True(await AgreesAsync(twin, cluster));
            await node.StopAsync();
        }

        folder.Delete(recursive: true);
    }

    [Fact]
    public async Task BadOptionsAreRefused()
    {
        using IHost node =
            BuildNode("unused", Models.Trained, options => options.KeyLifetime = TimeSpan.FromSeconds(1));

        Assert.Contains(
            "KeyLifetime", (await Assert.ThrowsAsync<OptionsValidationException>(() => node.StartAsync())).Message);
        Assert.Equal(IPAddress.Loopback, new LiveModelNodeOptions().Address);
    }

    private static IHost BuildNode(string folder, Func<LiveModel> create, Action<LiveModelClusterOptions> configure)
    {
        using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        int port = ((IPEndPoint)socket.LocalEndPoint!).Port;
        HostApplicationBuilder builder = Host.CreateEmptyApplicationBuilder(null);
        builder.UseOrleans(silo => silo
            .UseLiveModelNode(node => (node.Folder, node.SiloPort) = (folder, port))
            .AddLiveModel("test", _ => create(), configure));
        return builder.Build();
    }

    private static async Task<bool> AgreesAsync(LiveModel twin, LiveModelCluster cluster)
    {
        LiveQuestion[] questions = [.. twin.GetTaskIds().Select(Models.Question)];
        return questions.Select(twin.Answer).SequenceEqual(await cluster.PredictBatchAsync(questions));
    }

    private async Task<Silos> StartAsync(short count, Action<LiveModelClusterOptions>? configure = null)
    {
        configure = Silos.Quiet + configure;
        var silos = new Silos(count, _storage, silo => silo.AddLiveModel("test", _ => Models.Trained(), configure));
        await silos.Cluster.DeployAsync();
        return silos;
    }
}
