using System.IO.Pipelines;

namespace Mtlrrc;

/// <summary>Says where a shard's last whole snapshot is.</summary>
/// <param name="Position">The first entry of the log that it does not hold.</param>
/// <param name="Area">Which of the two runs of slots has its chunks.</param>
/// <param name="Stamp">The stamp of its chunks.</param>
/// <param name="Length">Its size in bytes.</param>
[GenerateSerializer, Immutable, Alias("mtlrrc.head")]
internal sealed record SnapshotHead(LogPosition Position, int Area, long Stamp, long Length);

/// <summary>
/// A shard's snapshots, in chunks. A writer raises the head's stamp, fills the area that the head does not name with
/// chunks of that stamp, and then points the head at them. A later writer's higher stamp fences off both steps.
/// </summary>
internal sealed class Snapshots(Slots slots)
{
    // Small enough not to hold up the log's writes on a shared connection.
    private const int ChunkLength = 256 * 1024;
    private const string HeadKey = "head";

    /// <summary>Runs the writer into memory, so that the shard can go on while the bytes are stored.</summary>
    public static Stream Capture(Action<Stream> write)
    {
        Pipe pipe = NewBuffer();
        using (Stream stream = pipe.Writer.AsStream())
        {
            using var buffered = new BufferedStream(stream, ChunkLength);
            write(buffered);
        }

        return pipe.Reader.AsStream();
    }

    public async Task<(SnapshotHead Head, Stream Contents)> ReadAsync()
    {
        Slot slot = await slots.ReadAsync(HeadKey).ConfigureAwait(false);
        SnapshotHead head = HeadIn(slot) ?? throw new StorageException("The storage has lost a shard's snapshot.");
        Pipe pipe = NewBuffer();
        for (int index = 0; (long)index * ChunkLength < head.Length; index++)
        {
            Slot chunk = await slots.ReadAsync(KeyOf(head.Area, index)).ConfigureAwait(false);
            if (chunk.Stamp != head.Stamp)
            {
                throw chunk.Stamp > head.Stamp
                    ? new SupersededException()
                    : new StorageException("The storage has lost a part of a shard's snapshot.");
            }

            await pipe.Writer.WriteAsync(chunk.Bytes).ConfigureAwait(false);
        }

        await pipe.Writer.CompleteAsync().ConfigureAwait(false);
        return (head, pipe.Reader.AsStream());
    }

    /// <summary>Returns the head of this snapshot, or of one that is no older.</summary>
    public async Task<SnapshotHead> WriteAsync(Stream contents, LogPosition position)
    {
        Slot old = await slots.ReadAsync(HeadKey).ConfigureAwait(false);
        SnapshotHead? last = HeadIn(old);
        if (last is not null && !last.Position.IsBefore(position))
        {
            return last;
        }

        var head = new SnapshotHead(position, last?.Area == 0 ? 1 : 0, old.Stamp + 1, 0);
        await WinAsync(HeadKey, new() { Stamp = head.Stamp, Bytes = old.Bytes }).ConfigureAwait(false);
        byte[] buffer = new byte[ChunkLength];
        int index = 0;
        while (await contents.ReadAtLeastAsync(buffer, ChunkLength, false).ConfigureAwait(false) is > 0 and int length)
        {
            var chunk = new Slot { Stamp = head.Stamp, Bytes = buffer[..length] };
            await WinAsync(KeyOf(head.Area, index++), chunk).ConfigureAwait(false);
            head = head with { Length = head.Length + length };
        }

        await WinAsync(HeadKey, slots.Pack(head.Stamp + 1, head)).ConfigureAwait(false);
        return head;
    }

    // Unlike a MemoryStream, it needs no single array and may pass 2 GB.
    private static Pipe NewBuffer() =>
        new(new(pauseWriterThreshold: 0, minimumSegmentSize: ChunkLength / 4, useSynchronizationContext: false));

    private static string KeyOf(int area, int index) => FormattableString.Invariant($"snapshot/{area}/{index}");

    private SnapshotHead? HeadIn(Slot slot) => slot.Bytes.Length == 0 ? null : slots.Unpack<SnapshotHead>(slot);

    private async Task WinAsync(string key, Slot slot)
    {
        if (await slots.WriteAsync(key, slot).ConfigureAwait(false) is not null)
        {
            throw new SupersededException();
        }
    }
}
