using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>A category whose levels each have one effect, shared by all tasks and drawn from N(0, <see cref="Variance"/>). Immutable.</summary>
/// <param name="FirstFeature">The feature that holds its codes, or the first of its one-hot columns.</param>
/// <param name="ColumnCount">The number of one-hot columns; 0 for codes. A row with none of them hot has one more level, the last.</param>
/// <param name="Effects">Each level's effect, in standard units.</param>
/// <param name="Uncertainties">Each effect's posterior variance.</param>
/// <param name="Variance">τ².</param>
internal sealed record Category(int FirstFeature, int ColumnCount, double[] Effects, double[] Uncertainties, double Variance)
{
    public bool IsCoded => ColumnCount == 0;

    /// <summary>A category about which nothing has been learned yet.</summary>
    public static Category Unfitted(int firstFeature, int columnCount, int levels) =>
        new(firstFeature, columnCount, new double[levels], new double[levels], Variance: 0.25);

    /// <summary>A row's level; negative if its code is <see cref="CodedFeatures.Unseen"/>.</summary>
    public int LevelOf(ReadOnlySpan<double> features)
    {
        if (IsCoded)
        {
            return (int)features[FirstFeature];
        }

        int hot = features.Slice(FirstFeature, ColumnCount).IndexOfAnyExcept(0.0);
        return hot < 0 ? ColumnCount : hot;
    }

    /// <summary>A row's effect. One-hot columns are read as the numbers they are, since a later row may have several of them hot.</summary>
    public double EffectOf(ReadOnlySpan<double> features)
    {
        if (IsCoded)
        {
            return LevelOf(features) is >= 0 and int level ? Effects[level] : 0;
        }

        ReadOnlySpan<double> columns = features.Slice(FirstFeature, ColumnCount);
        return Vectors.Dot(columns, Effects.AsSpan(0, ColumnCount)) + ((1 - Vectors.Sum(columns)) * Effects[^1]);
    }

    /// <summary>The posterior variance of a row's effect.</summary>
    public double UncertaintyOf(ReadOnlySpan<double> features) => LevelOf(features) is >= 0 and int level ? Uncertainties[level] : Variance;
}
