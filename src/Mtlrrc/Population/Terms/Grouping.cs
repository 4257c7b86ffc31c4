namespace Mtlrrc;

/// <summary>Where a row holds one category: as a code in one feature, or as a run of one-hot columns.</summary>
/// <param name="FirstFeature">The feature that holds its codes, or the first of its one-hot columns.</param>
/// <param name="ColumnCount">The number of one-hot columns; 0 for codes.</param>
internal record Grouping(int FirstFeature, int ColumnCount)
{
    public bool IsCoded => ColumnCount == 0;

    /// <summary>Whether every level has a column, so that a row with none of them hot has an unseen level.</summary>
    public bool IsComplete { get; init; }

    /// <summary>
    /// Whether the next feature is coded and was trained with one level, so that it can take the levels that come
    /// later.
    /// </summary>
    public bool HasSpareCodes { get; init; }

    /// <summary>The features that it takes up.</summary>
    public Range Features => FirstFeature..(FirstFeature + Math.Max(1, ColumnCount));

    /// <summary>
    /// A row's code, or its hot column; −1 for an unseen level. Where the run is not complete, a row with no column hot
    /// has one more level, the last.
    /// </summary>
    public int LevelOf(ReadOnlySpan<double> features)
    {
        if (IsCoded)
        {
            return features[FirstFeature] >= 0 ? (int)features[FirstFeature] : -1;
        }

        int hot = features.Slice(FirstFeature, ColumnCount).IndexOfAnyExcept(0.0, double.NaN);
        return hot >= 0 ? hot : IsComplete ? -1 : ColumnCount;
    }
}
