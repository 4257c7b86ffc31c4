namespace Mtlrrc;

/// <summary>What a cluster knows of a model beside its shards. It is one slot, stamped with its version.</summary>
/// <param name="Id">Sets its shards' keys apart from those of a start that did not finish.</param>
/// <param name="ShardCount">The number of shards, which never changes.</param>
/// <param name="Version">Counts the populations, from 1.</param>
/// <param name="Population">The newest population.</param>
/// <param name="FirstSums">The shared sums of the model that it started from, which belong to no shard.</param>
[GenerateSerializer, Immutable, Alias("mtlrrc.manifest")]
internal sealed record Manifest(Guid Id, int ShardCount, long Version, byte[] Population, byte[] FirstSums)
{
    private const string Key = "manifest";

    public static async Task<Manifest?> FindAsync(Slots slots)
    {
        Slot slot = await slots.ReadAsync(Key).ConfigureAwait(false);
        return slot.Stamp == 0 ? null : slots.Unpack<Manifest>(slot);
    }

    public static async Task<Manifest> ReadAsync(Slots slots) =>
        await FindAsync(slots).ConfigureAwait(false) ?? throw new StorageException("The storage has lost the model.");

    /// <summary>
    /// Returns the manifest that is now stored: this one, or one of no lower version that was there first.
    /// </summary>
    public async Task<Manifest> WriteAsync(Slots slots) =>
        await slots.WriteAsync(Key, slots.Pack(Version, this)).ConfigureAwait(false) is { } earlier
            ? slots.Unpack<Manifest>(earlier)
            : this;
}
