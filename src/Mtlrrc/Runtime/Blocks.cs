namespace Mtlrrc;

/// <summary>A range of rows cut into equal blocks. The cut depends on the problem alone, never on the threads.</summary>
internal readonly record struct Blocks(int Total, int Size)
{
    public int Count => (Total + Size - 1) / Size;

    /// <summary>Blocks that each touch about <paramref name="workPerBlock"/> numbers.</summary>
    public static Blocks Of(int total, long workPerRow, int workPerBlock) =>
        new(total, (int)Math.Max(1, workPerBlock / Math.Max(1, workPerRow)));

    public int First(int block) => block * Size;

    public int Length(int block) => Math.Min(Size, Total - (block * Size));

    public int End(int block) => First(block) + Length(block);
}
