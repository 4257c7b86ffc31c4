namespace Mtlrrc.Cli;

/// <summary>The character between a number's whole part and its fraction.</summary>
internal enum DecimalMark
{
    Detect,
    Point,
    Comma,
}

/// <summary>How to read a file, whatever its columns mean.</summary>
internal sealed record ReadOptions
{
    public DecimalMark Decimal { get; init; }

    /// <summary>Skips rows with a missing value. Edges and points never skip: that would change the graph.</summary>
    public bool DropMissing { get; init; }

    public InputLimits Limits { get; init; } = new();

    /// <summary>Receives each line that the user should know about how a file was read.</summary>
    public Action<string>? Notice { get; init; }

    /// <summary>Receives the fraction read, where the file's length is known.</summary>
    public Action<double>? Progress { get; init; }

    public CancellationToken Cancellation { get; init; }

    public void Notify(string file, string notice) => Notice?.Invoke(Wording.OneLine($"{file}: {notice}"));
}
