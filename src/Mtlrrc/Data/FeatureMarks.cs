namespace Mtlrrc;

/// <summary>What a schema declares about features that their values alone would leave to a guess.</summary>
/// <param name="OneHot">
/// The runs of columns that each spell one category, a column to a level. At most one is 1 in a row.
/// </param>
/// <param name="Dates">The features that count days since 1970.</param>
internal sealed record FeatureMarks(IReadOnlyList<(int First, int Count)> OneHot, IReadOnlyList<int> Dates)
{
    /// <summary>A date feature that repeats the rows' time, and that only seasons read.</summary>
    public int? Clock { get; init; }
}
