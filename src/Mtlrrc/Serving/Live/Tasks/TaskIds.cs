using System.Numerics;
using System.Runtime.InteropServices;

namespace Mtlrrc;

/// <summary>
/// The ids of a live model's tasks, end to end in one array, so that a million tasks are not a million objects.
/// Finding one takes no lock. One thread at a time may add or remove.
/// </summary>
internal sealed class TaskIds
{
    // An entry is its task's number and its length, in two characters each, and then its text.
    private const int Prefix = 4, Removed = -1, LeastBuckets = 16, LeastText = 256;

    private volatile Table _table = new(LeastBuckets, LeastText, 0);
    private int _count;
    private long _liveText;

    // The text's first place is never used, so that zero can mean an empty bucket.
    private int _usedText = 1;
    private int _usedBuckets;

    public bool TryFind(ReadOnlySpan<char> id, out int number)
    {
        Table table = _table;
        int entry = table.Find(id, out _);
        number = entry > 0 ? table.NumberAt(entry) : 0;
        return entry > 0;
    }

    /// <summary>The id of a task that cannot be removed meanwhile.</summary>
    public ReadOnlySpan<char> IdOf(int number)
    {
        Table table = _table;
        return table.IdAt(table.Entries[number]);
    }

    /// <summary>Makes sure that <see cref="Add"/> will not allocate.</summary>
    public void Reserve(int length, int number)
    {
        Table table = _table;
        if (4L * (_usedBuckets + 1) > 3L * table.Buckets.Length
            || (long)_usedText + Prefix + length > table.Text.Length
            || number >= table.Entries.Length)
        {
            Rebuild(Prefix + length, number + 1);
        }
    }

    /// <summary>Adds an id that is not there, for which room has been reserved.</summary>
    public void Add(ReadOnlySpan<char> id, int number)
    {
        _usedText += _table.Insert(id, number, _usedText);
        _liveText += Prefix + id.Length;
        _usedBuckets++;
        _count++;
    }

    public void Remove(int number)
    {
        Table table = _table;
        ReadOnlySpan<char> id = IdOf(number);
        table.Find(id, out int bucket);
        Volatile.Write(ref table.Buckets[bucket], Removed);
        table.Entries[number] = 0;
        _liveText -= Prefix + id.Length;
        _count--;
    }

    /// <summary>Gives memory back once most of it is unused.</summary>
    public void Trim()
    {
        if (_table.Buckets.Length > 16L * (_count + LeastBuckets))
        {
            Rebuild(0, 0);
        }
    }

    private void Rebuild(int moreText, int leastNumbers)
    {
        Table old = _table;
        int end = Math.Max(leastNumbers, old.Entries.AsSpan().LastIndexOfAnyExcept(0) + 1);
        long text = LeastText + ((_liveText + moreText) * 5 / 4);
        int buckets = (int)BitOperations.RoundUpToPowerOf2((uint)(LeastBuckets + (_count * 5L / 3)));
        Limits.CheckArray(text, "The tasks' ids");
        Limits.CheckMemory((text / 4.0) + (buckets / 2.0) + end, "The tasks' ids");
        var table = new Table(buckets, (int)text, LeastBuckets + (int)(end * 5L / 4));
        int used = 1;
        foreach (int entry in old.Entries)
        {
            used += entry > 0 ? table.Insert(old.IdAt(entry), old.NumberAt(entry), used) : 0;
        }

        (_usedText, _usedBuckets, _table) = (used, _count, table);
    }

    private sealed class Table(int buckets, int text, int numbers)
    {
        /// <summary>Open addressing. A bucket holds where its entry starts in the text.</summary>
        public int[] Buckets { get; } = new int[buckets];

        public char[] Text { get; } = new char[text];

        /// <summary>Where each number's entry starts.</summary>
        public int[] Entries { get; } = new int[numbers];

        public int NumberAt(int entry) => Words(entry)[0];

        public ReadOnlySpan<char> IdAt(int entry) => Text.AsSpan(entry + Prefix, Words(entry)[1]);

        /// <summary>
        /// An id's entry; 0 if it has none, and the bucket is then the empty one that ended the search.
        /// </summary>
        public int Find(ReadOnlySpan<char> id, out int bucket)
        {
            int mask = Buckets.Length - 1;
            for (bucket = string.GetHashCode(id) & mask; ; bucket = (bucket + 1) & mask)
            {
                int entry = Volatile.Read(ref Buckets[bucket]);
                if (entry == 0 || (entry != Removed && IdAt(entry).SequenceEqual(id)))
                {
                    return entry;
                }
            }
        }

        /// <summary>Writes an entry at this place, and returns its length.</summary>
        public int Insert(ReadOnlySpan<char> id, int number, int entry)
        {
            Find(id, out int bucket);
            Words(entry)[0] = number;
            Words(entry)[1] = id.Length;
            id.CopyTo(Text.AsSpan(entry + Prefix));
            Entries[number] = entry;
            Volatile.Write(ref Buckets[bucket], entry);
            return Prefix + id.Length;
        }

        private Span<int> Words(int entry) => MemoryMarshal.Cast<char, int>(Text.AsSpan(entry, Prefix));
    }
}
