namespace Mtlrrc;

/// <summary>The names of a table's columns that are not features.</summary>
public sealed record RoleNames
{
    internal const string DefaultTask = "task", DefaultResponse = "y";

    /// <summary>The columns that together name a row's task, as in <c>north/shoes</c>.</summary>
    public IReadOnlyList<string> Task { get; init; } = [];

    /// <summary>The column to predict. With more than one, each is the response of a task of its own.</summary>
    public IReadOnlyList<string> Response { get; init; } = [];

    /// <summary>The row's time: a number, or a date, which counts as days since 1970.</summary>
    public string? Time { get; init; }

    /// <summary>The row's weight.</summary>
    public string? Weight { get; init; }

    /// <summary>A number that is added to the linear predictor as it is.</summary>
    public string? Offset { get; init; }

    /// <summary>The time or size that the mean grows in step with. Its logarithm is added to the offset.</summary>
    public string? Exposure { get; init; }

    /// <summary>The binomial response counts successes out of this many.</summary>
    public string? Trials { get; init; }

    /// <summary>The columns that go with a row's response, in the order that a row keeps them.</summary>
    internal IEnumerable<string> Extras => new[] { Weight, Offset, Exposure, Trials, Time }.OfType<string>();
}
