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
    /// How far apart the two least distinct clusters are, in standard deviations; for clusters that are not normal, how
    /// far apart normal ones with such a valley would be. From 3.1 it counts as clear. It is infinite if no two touch.
    /// </summary>
    public double Separation { get; }
}
