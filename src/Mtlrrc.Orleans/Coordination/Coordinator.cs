using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Orleans.Serialization;

namespace Mtlrrc;

/// <summary>
/// Refreshes the population, merges the shared sums and watches the shards. It holds no task, and nothing that is not
/// stored. Two at once do no harm: the manifest picks one population for each version, and the next merge mends the
/// last.
/// </summary>
internal sealed class Coordinator : IDisposable
{
    public static readonly TimeSpan SurveyPeriod = TimeSpan.FromSeconds(1), LongestChore = TimeSpan.FromMinutes(10);

    private readonly Schedule _schedule = new(TimeProvider.System);
    private readonly SharedChore _refresh = new(), _merge = new();
    private readonly IServiceProvider _services;
    private readonly Slots _slots;
    private readonly ShardMap _shards;
    private readonly UpkeepHealth _health;
    private volatile Manifest _manifest;
    private volatile string[] _refreshWarnings = [], _shardWarnings = [];

    private Coordinator(IServiceProvider services, string name, Slots slots, Manifest manifest)
    {
        LiveModelClusterOptions options =
            services.GetRequiredService<IOptionsMonitor<LiveModelClusterOptions>>().Get(name);
        _services = services;
        _slots = slots;
        _manifest = manifest;
        _shards = new(services.GetRequiredService<IGrainFactory>(), name, manifest, options.CallTimeout);
        _health = new(name, services.GetRequiredService<ILogger<LiveModelCluster>>());
        _schedule.Repeat(options.RefreshPeriod, RefreshAsync);
        _schedule.Repeat(options.MergePeriod == TimeSpan.Zero ? SurveyPeriod : options.MergePeriod, MergeAsync);
        _schedule.Repeat(
            SurveyPeriod, token => _health.RecordAsync("survey of the shards", () => SurveyAsync(token), token));
    }

    public string[] Failures => _health.Failures;

    public string[] Warnings => [.. _refreshWarnings.Union(_shardWarnings)];

    public static async Task<Coordinator> StartAsync(IServiceProvider services, string name)
    {
        var slots = Slots.Of(services, name);
        return new(services, name, slots, await Manifest.ReadAsync(slots).ConfigureAwait(false));
    }

    public Task RefreshAsync(CancellationToken token) =>
        _refresh.RunAsync(() => _health.RecordAsync("refresh", () => LearnPopulationAsync(token), token));

    public Task MergeAsync(CancellationToken token) =>
        _merge.RunAsync(() => _health.RecordAsync("merge", () => ExchangeSumsAsync(token), token));

    public void Dispose() => _schedule.Dispose();

    private static (ulong ImportedHash, byte[] Own) OpenSums(byte[] reply)
    {
        using BinaryReader reader = Wire.Open(reply);
        return (reader.ReadUInt64(), reader.ReadBlock());
    }

    // The population is stored before any shard has it, so that a later coordinator can finish handing it out.
    private async Task LearnPopulationAsync(CancellationToken token)
    {
        Manifest last = await Manifest.ReadAsync(_slots).ConfigureAwait(false);
        byte[][] reports = await _shards.ReportAllAsync(token).ConfigureAwait(false);
        byte[] population = await LongWork.Run(() =>
        {
            using LiveModel model = Sharding.ImportPopulation(null, last.Population);
            Sharding.Refresh(model, reports, token);
            _refreshWarnings = [.. model.Warnings];
            return Sharding.ExportPopulation(model);
        }).ConfigureAwait(false);
        Manifest next = last with { Version = last.Version + 1, Population = population };
        _manifest = await next.WriteAsync(_slots).ConfigureAwait(false);
        await HandOutAsync(_manifest, Enumerable.Range(0, _shards.Count), token).ConfigureAwait(false);
    }

    private Task<byte[][]> HandOutAsync(Manifest manifest, IEnumerable<int> shards, CancellationToken token)
    {
        var command = new Lazy<Command>(() => ShardState.ImportPopulation(manifest.Version, manifest.Population));
        return Task.WhenAll(shards.Select(shard => _shards.WriteAsync(shard, command.Value, token)));
    }

    private async Task ExchangeSumsAsync(CancellationToken token)
    {
        byte[][] replies = await _shards.ReadAllAsync(Query.Sums, token).ConfigureAwait(false);
        (ulong ImportedHash, byte[] Own)[] sums = Array.ConvertAll(replies, OpenSums);
        byte[] total = sums.Aggregate(_manifest.FirstSums, (sum, shard) => Sharding.AddSums(sum, shard.Own));
        ulong hash = ShardState.Hash(total);
        IEnumerable<Task> imports = Enumerable.Range(0, sums.Length)
            .Where(shard => sums[shard].ImportedHash != hash)
            .Select(shard => _shards.WriteAsync(shard, ShardState.ImportSums(total, sums[shard].Own), token));
        await Task.WhenAll(imports).ConfigureAwait(false);
    }

    // Asking wakes the shards of a lost node, and makes each activation check that it is the only one.
    private async Task SurveyAsync(CancellationToken token)
    {
        Manifest manifest = _manifest;
        Serializer serializer = _services.GetRequiredService<Serializer>();
        byte[][] replies = await _shards.ReadAllAsync(Query.Status, token).ConfigureAwait(false);
        ShardStatus[] shards = Array.ConvertAll(replies, reply => serializer.Deserialize<ShardStatus>(reply)!);
        _shardWarnings = [.. shards.SelectMany(shard => shard.Warnings).Distinct()];
        IEnumerable<int> behind =
            Enumerable.Range(0, shards.Length).Where(shard => shards[shard].PopulationVersion < manifest.Version);
        await HandOutAsync(manifest, behind, token).ConfigureAwait(false);

        IClusterMembershipService membership = _services.GetRequiredService<IClusterMembershipService>();
        IEnumerable<SiloAddress> silos = membership.CurrentSnapshot.Members.Values
            .Where(member => member.Status == SiloStatus.Active)
            .Select(member => member.SiloAddress);
        List<(int Shard, SiloAddress Silo)> moves = Balance.Plan([.. shards.Select(shard => shard.Silo)], silos);
        await Task.WhenAll(moves.Select(move => _shards.MoveAsync(move.Shard, move.Silo, token))).ConfigureAwait(false);
    }
}
