namespace Mtlrrc.Cli;

/// <summary>The sizes past which a file is refused.</summary>
internal sealed record InputLimits
{
    public const double LargestValue = 1e100;

    public int Tasks { get; init; } = 10_000_000;

    /// <summary>Counted after one-hot encoding.</summary>
    public int Features { get; init; } = 100_000;

    public int Rows { get; init; } = 2_000_000_000;

    /// <summary>Of a column that is one-hot encoded.</summary>
    public int LevelsPerColumn { get; init; } = 10_000;

    public int CodedLevelsPerColumn { get; init; } = 1_000_000;

    public int NumbersPerTask { get; init; } = 2_000_000_000;

    /// <summary>Leaves a quarter of the machine's or container's memory for everything else.</summary>
    public long MemoryBytes { get; init; } = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 4 * 3;
}
