namespace Mtlrrc;

/// <summary>
/// A category whose levels each have one effect, shared by all tasks and drawn from N(0, τ²). Immutable.
/// </summary>
/// <param name="FirstFeature">The feature that holds its codes, or the first of its one-hot columns.</param>
/// <param name="ColumnCount">The number of one-hot columns; 0 for codes.</param>
/// <param name="Effects">Each level's effect, in standard units. One-hot columns have one more, for none hot.</param>
/// <param name="Uncertainties">Each effect's posterior variance.</param>
/// <param name="Variance">τ².</param>
internal sealed record Category(
    int FirstFeature, int ColumnCount, double[] Effects, double[] Uncertainties, double Variance)
    : Grouping(FirstFeature, ColumnCount)
{
    /// <summary>Whether it has levels to tell apart. A lone level is the intercept over again.</summary>
    public bool HasContrasts => Effects.Length > 1;

    /// <summary>A category about which nothing has been learned yet.</summary>
    public static Category Unfitted(int firstFeature, int columnCount, int levels) =>
        new(firstFeature, columnCount, new double[levels], new double[levels], Variance: 0.25);

    /// <summary>A row's place in <see cref="Effects"/>; −1 if its level has none.</summary>
    public int PlaceOf(ReadOnlySpan<double> features) =>
        LevelOf(features) is int level && level < Effects.Length ? level : -1;

    /// <summary>A row's effect. One-hot columns are read as numbers, since a later row may have several hot.</summary>
    public double EffectOf(ReadOnlySpan<double> features)
    {
        if (IsCoded)
        {
            return PlaceOf(features) is >= 0 and int place ? Effects[place] : 0;
        }

        double noneHot = Effects[^1];
        double sum = noneHot;
        ReadOnlySpan<double> columns = features.Slice(FirstFeature, ColumnCount);
        for (int level = 0; columns[level..].IndexOfAnyExcept(0.0, double.NaN) is >= 0 and int skipped; level++)
        {
            level += skipped;
            sum += columns[level] * (Effects[level] - noneHot);
        }

        return sum;
    }

    /// <summary>The posterior variance of a row's effect.</summary>
    public double UncertaintyOf(ReadOnlySpan<double> features) =>
        PlaceOf(features) is >= 0 and int place ? Uncertainties[place] : Variance;
}
