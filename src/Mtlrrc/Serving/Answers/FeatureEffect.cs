namespace Mtlrrc;

/// <summary>A term's value in a group of tasks, in the data's units and on the scale of the linear predictor.</summary>
public sealed class FeatureEffect
{
    internal FeatureEffect(EffectTerm term) => Term = term;

    /// <summary>What is measured.</summary>
    public EffectTerm Term { get; }

    /// <summary>The mean over the tasks.</summary>
    public double Value { get; internal init; }

    /// <summary>
    /// The standard error of <see cref="Value"/>, with the clusters taken as known. It is null for a category, a free
    /// intercept, a cluster on a graph, and every term of a fit with given strengths or a grid.
    /// </summary>
    public double? StandardError { get; internal init; }

    /// <summary>
    /// The standard deviation between the tasks. Where clusters are fused it estimates that of their true values.
    /// Otherwise it is that of the fitted values, which shrinkage makes smaller.
    /// </summary>
    public double Spread { get; internal init; }

    /// <summary>
    /// The root mean square over the tasks of what one standard deviation of the feature does to the linear predictor,
    /// with any curve of the feature. For the baseline it is the spread.
    /// </summary>
    public double Importance => Term.Kind switch
    {
        EffectKind.Coefficient => double.Hypot(Term.Scale * double.Hypot(Value, Spread), Term.CurveDeviation),
        EffectKind.Category => Term.Scale,
        _ => Spread,
    };
}
