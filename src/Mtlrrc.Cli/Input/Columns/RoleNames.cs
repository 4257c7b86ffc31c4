namespace Mtlrrc.Cli;

/// <summary>
/// The names of the columns that are not features. An entry of a list may itself list names, with commas.
/// </summary>
internal sealed record RoleNames
{
    public const string DefaultTask = "task", DefaultResponse = "y";

    /// <summary>The columns that together name a row's task.</summary>
    public IReadOnlyList<string> Task { get; init; } = [];

    /// <summary>With more than one, each is the response of a task of its own.</summary>
    public IReadOnlyList<string> Response { get; init; } = [];

    public string? Weight { get; init; }

    public string? Offset { get; init; }

    /// <summary>Its logarithm is added to the offset.</summary>
    public string? Exposure { get; init; }

    /// <summary>The binomial response counts successes out of this many.</summary>
    public string? Trials { get; init; }

    /// <summary>Names by which to know the header, with lists both whole and split.</summary>
    public IEnumerable<string> Landmarks => Task.Concat(Response).SelectMany(list => list.Split(',').Append(list));
}
