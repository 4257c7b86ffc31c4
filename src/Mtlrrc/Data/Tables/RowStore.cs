namespace Mtlrrc;

/// <summary>Rows of one width in a chain of blocks, so that growing copies nothing and wastes at most an eighth.</summary>
internal sealed class RowStore(int width)
{
    private const int SmallestBlock = 16;
    private const int LargestBlock = 1 << 17;

    private Block? _first;
    private Block? _last;
    private int _usedInLast;

    public int Count { get; private set; }

    /// <summary>An upper estimate of the bytes taken by so many stored numbers.</summary>
    public static long BytesFor(long numbers) => numbers * (sizeof(double) + 1);

    /// <summary>Adds a row for the caller to fill.</summary>
    public Span<double> Append()
    {
        if (_last is null || _usedInLast == _last.Values.Length)
        {
            int numbers = (int)Math.Clamp((long)Count * width / 8, SmallestBlock, LargestBlock);
            var block = new Block(new double[Math.Max(1, numbers / width) * width]);
            _last?.Next = block;
            _first ??= block;
            _last = block;
            _usedInLast = 0;
        }

        Count++;
        _usedInLast += width;
        return _last.Values.AsSpan(_usedInLast - width, width);
    }

    public IEnumerable<ReadOnlyMemory<double>> Rows()
    {
        for (Block? block = _first; block is not null; block = block.Next)
        {
            for (int start = 0; start < (block.Next is null ? _usedInLast : block.Values.Length); start += width)
            {
                yield return block.Values.AsMemory(start, width);
            }
        }
    }

    /// <summary>Gives each row once, letting go of every block that has been passed.</summary>
    /// <param name="released">Told how many numbers each such block held.</param>
    public IEnumerable<ReadOnlyMemory<double>> Drain(Action<int> released)
    {
        _last = null;
        for (; _first is not null; _first = _first.Next)
        {
            int used = _first.Next is null ? _usedInLast : _first.Values.Length;
            for (int start = 0; start < used; start += width)
            {
                yield return _first.Values.AsMemory(start, width);
            }

            released(used);
        }
    }

    private sealed class Block(double[] values)
    {
        public double[] Values { get; } = values;

        public Block? Next { get; set; }
    }
}
