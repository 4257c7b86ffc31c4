namespace Mtlrrc;

/// <summary>Turns one live model into stored shards, and back. It works on the storage, and calls no grain.</summary>
internal sealed class Checkpoints(IServiceProvider services, string name)
{
    /// <summary>The stored manifest. If there is none, the model is created and split first.</summary>
    public async Task<Manifest> OpenAsync(Func<LiveModel> create, int shardCount, CancellationToken token)
    {
        var slots = Slots.Of(services, name);
        if (await Manifest.FindAsync(slots).ConfigureAwait(false) is { } stored)
        {
            return stored;
        }

        using LiveModel whole = create()
            ?? throw new InvalidOperationException($"The function that creates the live model '{name}' returned null.");
        var manifest =
            new Manifest(Guid.NewGuid(), shardCount, 1, Sharding.ExportPopulation(whole), Sharding.ExportSums(whole));
        ILookup<int, string> tasks = whole.GetTaskIds().ToLookup(id => ShardMap.ShardOf(id, shardCount));
        List<Slots> written = [];
        for (int shard = 0; shard < shardCount; shard++)
        {
            token.ThrowIfCancellationRequested();
            using LiveModel part = Sharding.ImportPopulation(null, manifest.Population);
            Copy(tasks[shard], whole, part);
            written.Add(SlotsOf(manifest, shard));
            var state = new ShardState(part, new(), manifest.Version, ShardState.Hash(manifest.FirstSums));
            await Shard.CreateAsync(written[shard], state).ConfigureAwait(false);
        }

        // Nodes that start together each get this far. The manifest decides whose shards are used.
        Manifest winner = await manifest.WriteAsync(slots).ConfigureAwait(false);
        if (winner.Id != manifest.Id)
        {
            await Task.WhenAll(written.Select(shard => shard.DeleteAsync())).ConfigureAwait(false);
        }

        return winner;
    }

    public async Task<LiveModel> GatherAsync(ShardSettings settings, CancellationToken token)
    {
        Manifest manifest = await Manifest.ReadAsync(Slots.Of(services, name)).ConfigureAwait(false);
        LiveModel? whole = null;
        byte[] total = manifest.FirstSums;
        for (int index = 0; index < manifest.ShardCount; index++)
        {
            Shard shard = await LoadAsync(SlotsOf(manifest, index), settings, token).ConfigureAwait(false);
            await using (shard.ConfigureAwait(false))
            {
                // A shard's copy of the population has the clock and the categories' variances as they are now.
                LiveModel part = shard.State.Model;
                whole ??= Sharding.ImportPopulation(null, Sharding.ExportPopulation(part));
                Copy(part.GetTaskIds(), part, whole);
                total = Sharding.AddSums(total, Sharding.ExportSums(part));
            }
        }

        Sharding.ImportSums(whole!, total, own: []);
        return whole!;
    }

    /// <summary>Loads a shard beside an activation that is writing it.</summary>
    public static async Task<Shard> LoadAsync(Slots slots, ShardSettings settings, CancellationToken token)
    {
        const int MostAttempts = 10;
        for (int attempt = 1; attempt <= MostAttempts; attempt++)
        {
            token.ThrowIfCancellationRequested();
            try
            {
                return await Shard.LoadAsync(slots, settings).ConfigureAwait(false);
            }
            catch (SupersededException)
            {
                // The shard's activation stored a newer snapshot meanwhile.
            }
        }

        throw new LiveModelUnavailableException("A shard is written faster than this node can read it.");
    }

    private static void Copy(IEnumerable<string> ids, LiveModel source, LiveModel target)
    {
        foreach (string id in ids)
        {
            target.ImportTask(source.ExportTask(id, remove: false));
        }
    }

    private Slots SlotsOf(Manifest manifest, int shard) => Slots.Of(services, ShardMap.KeyOf(name, manifest, shard));
}
