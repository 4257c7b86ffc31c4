namespace Mtlrrc;

/// <summary>One way in which a cluster differs from the other clusters, or a task from its centroid.</summary>
public sealed class EffectDifference
{
    internal EffectDifference(EffectTerm term, double value, double usual)
    {
        Term = term;
        Value = value;
        Usual = usual;
    }

    /// <summary>What differs.</summary>
    public EffectTerm Term { get; }

    /// <summary>The value in the cluster or the task.</summary>
    public double Value { get; }

    /// <summary>
    /// The mean in the other clusters' tasks, or the value at the task's centroid, or the typical noise.
    /// </summary>
    public double Usual { get; }
}
