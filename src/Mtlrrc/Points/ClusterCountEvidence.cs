namespace Mtlrrc;

/// <summary>How well the points bear out a number of clusters.</summary>
public readonly record struct ClusterCountEvidence
{
    internal ClusterCountEvidence(int clusterCount, double separation)
    {
        ClusterCount = clusterCount;
        Separation = separation;
    }

    /// <summary>The number of clusters. Pass it as <see cref="ClusteringOptions.ClusterCount"/> to get them.</summary>
    public int ClusterCount { get; }

    /// <summary>
    /// How much thinner the points lie between the two least distinct clusters than within them, in standard errors.
    /// From 3.1 it counts as clear. It is infinite if no two clusters touch.
    /// </summary>
    public double Separation { get; }
}
