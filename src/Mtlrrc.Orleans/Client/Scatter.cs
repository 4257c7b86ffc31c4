using System.IO.Hashing;

namespace Mtlrrc;

/// <summary>A batch cut into one part for each shard that it touches.</summary>
internal static class Scatter
{
    /// <summary>Rows keep their order within a part. One whose task is null goes nowhere.</summary>
    public static Part[] Split<TRow>(
        IReadOnlyList<TRow> rows, string?[] tasks, int shardCount, Action<BinaryWriter, TRow> write)
    {
        var members = new List<int>?[shardCount];
        for (int row = 0; row < tasks.Length; row++)
        {
            if (tasks[row] is { } task)
            {
                (members[ShardMap.ShardOf(task, shardCount)] ??= []).Add(row);
            }
        }

        List<Part> parts = [];
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        for (int shard = 0; shard < shardCount; shard++)
        {
            if (members[shard] is { } own)
            {
                stream.SetLength(0);
                own.ForEach(row => write(writer, rows[row]));
                parts.Add(new(shard, own, stream.ToArray()));
            }
        }

        return [.. parts];
    }

    public static ulong Fingerprint(Part[] parts)
    {
        var hash = new XxHash3();
        Array.ForEach(parts, part => hash.Append(part.Body));
        return hash.GetCurrentHashAsUInt64();
    }

    /// <param name="Shard">Where it goes.</param>
    /// <param name="Rows">Its rows' places in the batch.</param>
    /// <param name="Body">The rows, end to end.</param>
    internal sealed record Part(int Shard, List<int> Rows, byte[] Body);
}
