namespace Mtlrrc;

/// <summary>A place in a shard's log. Generations start at 1.</summary>
[GenerateSerializer, Immutable, Alias("mtlrrc.position")]
internal readonly record struct LogPosition([property: Id(0)] long Generation, [property: Id(1)] int Index)
{
    public bool IsBefore(LogPosition other) => (Generation, Index).CompareTo((other.Generation, other.Index)) < 0;
}

/// <summary>Commands that became durable together.</summary>
/// <param name="Writer">The activation that wrote it.</param>
/// <param name="Time">When it was written.</param>
/// <param name="KeyLifetime">How long its commands' keys are remembered.</param>
/// <param name="EndsGeneration">Whether the next entry is the first of a new generation.</param>
/// <param name="Commands">What to apply, in order.</param>
[GenerateSerializer, Immutable, Alias("mtlrrc.entry")]
internal sealed record LogEntry(
    Guid Writer, DateTimeOffset Time, TimeSpan KeyLifetime, bool EndsGeneration, Command[] Commands);

/// <summary>
/// A shard's log: one slot for each entry, stamped with its generation, so an append is one conditional write whatever
/// the shard's size. Generations take turns on two runs of slots, and nothing is deleted, so a writer that slept
/// through any number of them still finds its slot taken. Ending generation g lets g − 1 be overwritten.
/// </summary>
internal sealed class ShardLog(Slots slots, LogPosition start)
{
    // To read an entry costs a round trip, which takes about as long as to replay this many bytes.
    private const int EntryOverhead = 4096;

    private LogPosition? _last;

    /// <summary>The place of the first entry that this has not seen.</summary>
    public LogPosition Next { get; private set; } = start;

    /// <summary>What it would cost to replay the entries that this has seen, in bytes.</summary>
    public long Cost { get; private set; }

    /// <summary>The next entry, or null at the end.</summary>
    public async Task<LogEntry?> ReadAsync()
    {
        Slot slot = await slots.ReadAsync(KeyOf(Next)).ConfigureAwait(false);
        return slot.Stamp < Next.Generation ? null : Pass(slot, null);
    }

    /// <summary>Returns the entry that now holds the next place: this one, or one that was there first.</summary>
    public async Task<LogEntry> AppendAsync(LogEntry entry)
    {
        Slot slot = slots.Pack(Next.Generation, entry);
        Slot? earlier = await slots.WriteAsync(KeyOf(Next), slot).ConfigureAwait(false);
        return earlier is null ? Pass(slot, entry) : Pass(earlier, null);
    }

    /// <summary>
    /// Throws if the storage has lost the last entry, as one that does not persist does in a restart.
    /// </summary>
    public Task CheckLastAsync() => _last is { } last ? slots.ReadAsync(KeyOf(last)) : Task.CompletedTask;

    private static string KeyOf(LogPosition position) =>
        FormattableString.Invariant($"log/{position.Generation % 2}/{position.Index}");

    private LogEntry Pass(Slot slot, LogEntry? entry)
    {
        if (slot.Stamp > Next.Generation)
        {
            throw new SupersededException();
        }

        entry ??= slots.Unpack<LogEntry>(slot);
        _last = Next;
        Next = entry.EndsGeneration ? new(Next.Generation + 1, 0) : Next with { Index = Next.Index + 1 };
        Cost += slot.Bytes.Length + EntryOverhead;
        return entry;
    }
}
