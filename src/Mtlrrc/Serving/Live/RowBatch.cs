namespace Mtlrrc;

/// <summary>Rows of any tasks, and an order for them that does not depend on the one that they came in.</summary>
internal readonly ref struct RowBatch
{
    private readonly ReadOnlySpan<string> _ids;
    private readonly TaskRows _rows;

    /// <exception cref="ArgumentException">The lengths disagree.</exception>
    public RowBatch(ReadOnlySpan<string> ids, TaskRows rows)
    {
        if (rows.Count != ids.Length || rows.X.Length != (long)ids.Length * rows.FeatureCount)
        {
            throw Errors.Argument(
                $"There are {ids.Length} ids, but {rows.Count} responses and {rows.X.Length} values for rows of {rows.FeatureCount} features.",
                nameof(ids));
        }

        Errors.OneForEachRow(rows.Weights, ids.Length, "weights");
        Errors.OneForEachRow(rows.Offsets, ids.Length, "offsets");
        Errors.OneForEachRow(rows.Times, ids.Length, "times");
        _ids = ids;
        _rows = rows;
    }

    public LiveRow this[int row] =>
        new(
            _rows.Features(row),
            _rows.Y[row],
            _rows.Weight(row),
            _rows.Offset(row),
            _rows.Times.IsEmpty ? null : _rows.Times[row]);

    /// <summary>
    /// The rows by time, and then by a hash of all that they hold. A row of a count or a label is summarised where its
    /// task then stands, so a backlog that is sorted by response would leave the task at the last of them.
    /// </summary>
    public int[] Order()
    {
        int[] order = [.. Enumerable.Range(0, _ids.Length)];
        var keys = new Key[order.Length];
        for (int row = 0; row < keys.Length; row++)
        {
            keys[row] = new(_rows.Times.IsEmpty ? 0 : _rows.Times[row], HashOf(row));
        }

        // Equal rows are now side by side. Each repeat gets a hash of its own, or they would all be learned together.
        keys.AsSpan().Sort(order.AsSpan());
        bool hasRepeats = false;
        for (int first = 0, next = 1; next < keys.Length; next++)
        {
            first = keys[next] == keys[first] ? first : next;
            hasRepeats |= first < next;
            if (first < next)
            {
                keys[next] = keys[next] with { Hash = SeededRandom.Mix(keys[next].Hash + (ulong)(next - first)) };
            }
        }

        if (hasRepeats)
        {
            keys.AsSpan().Sort(order.AsSpan());
        }

        return order;
    }

    private static ulong Mix(ulong hash, double value) =>
        SeededRandom.Mix(hash + BitConverter.DoubleToUInt64Bits(value));

    private ulong HashOf(int row)
    {
        // FNV-1a, since the runtime's own hash of a string differs from one process to the next.
        ulong hash = 0xCBF29CE484222325;
        foreach (char letter in _ids[row])
        {
            hash = (hash ^ letter) * 0x100000001B3;
        }

        foreach (double value in _rows.Features(row))
        {
            hash = Mix(hash, value);
        }

        return Mix(Mix(Mix(hash, _rows.Y[row]), _rows.Weight(row)), _rows.Offset(row));
    }

    private readonly record struct Key(double Time, ulong Hash) : IComparable<Key>
    {
        public int CompareTo(Key other) => Time == other.Time ? Hash.CompareTo(other.Hash) : Time.CompareTo(other.Time);
    }
}
