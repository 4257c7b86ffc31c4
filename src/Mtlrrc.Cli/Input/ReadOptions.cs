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

    /// <summary>Reads rows that lack a feature, for a model that can take them.</summary>
    public bool KeepsMissing { get; init; }

    /// <summary>Null leaves it to each column's dates.</summary>
    public DateOrder? DateOrder { get; init; }

    /// <summary>The name or number of a workbook's sheet. Null leaves it to the sheets' contents.</summary>
    public string? Sheet { get; init; }

    /// <summary>Whether a file of points starts with names. Null leaves it to the first line.</summary>
    public bool? HasHeader { get; init; }

    /// <summary>Reads NA and its like as text wherever text is expected.</summary>
    public bool KeepsNa { get; init; }

    public bool KeepsSummaryRows { get; init; }

    /// <summary>Gives no effect to a level that the model has not seen, in place of an error.</summary>
    public bool IgnoresUnknownLevels { get; init; }

    public InputLimits Limits { get; init; } = new();

    /// <summary>Receives each line that the user should know about how a file was read.</summary>
    public Action<string>? Notice { get; init; }

    /// <summary>Receives the fraction read, where the file's length is known.</summary>
    public Action<double>? Progress { get; init; }

    public CancellationToken Cancellation { get; init; }

    public void Notify(string file, string notice) => Notice?.Invoke(Wording.OneLine($"{file}: {notice}"));
}
