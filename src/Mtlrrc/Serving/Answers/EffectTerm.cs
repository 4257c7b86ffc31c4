namespace Mtlrrc;

/// <summary>Something that has a value in every task, such as a feature's coefficient.</summary>
public sealed class EffectTerm
{
    internal EffectTerm(EffectKind kind) => Kind = kind;

    /// <summary>What is measured.</summary>
    public EffectKind Kind { get; }

    /// <summary>The feature's index; null for the baseline and the noise.</summary>
    public int? Feature { get; internal init; }

    /// <summary>
    /// Where the feature is one of a run of columns that have exactly one 1 in every row, the index of the commonest
    /// of them. The rows determine only the differences between such coefficients.
    /// </summary>
    public int? Reference { get; internal init; }

    /// <summary>
    /// The feature's standard deviation, by which values of different terms can be compared. For a category it is that
    /// of its levels' effects over the rows, and for the baseline and the noise it is 1.
    /// </summary>
    public double Scale { get; internal init; } = 1;

    /// <summary>The standard deviation over the rows of what the feature's curves add to its slope.</summary>
    internal double CurveDeviation { get; init; }
}
