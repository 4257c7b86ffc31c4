namespace Mtlrrc;

/// <summary>Groups of points.</summary>
/// <param name="Labels">Each point's group. The numbers have gaps, and a point that was left out has −1.</param>
/// <param name="Chosen">The number of groups, and how far apart they are.</param>
/// <param name="RunnersUp">The same for up to two smaller and two larger numbers.</param>
internal sealed record PointGroups(int[] Labels, ClusterCountEvidence Chosen, ClusterCountEvidence[] RunnersUp)
{
    /// <summary>
    /// How many of some clusters hold a grouped point, and the share of the grouped points that lie where a cluster and
    /// a group are each other's larger part.
    /// </summary>
    public (int Clusters, double Share) Compare(int[] clusters)
    {
        var cells = Enumerable.Range(0, Labels.Length)
            .Where(point => Labels[point] >= 0)
            .CountBy(point => (Cluster: clusters[point], Group: Labels[point]))
            .OrderByDescending(cell => cell.Value)
            .ToList();
        var ofClusters = cells.DistinctBy(cell => cell.Key.Cluster).ToList();
        int matched = ofClusters.DistinctBy(cell => cell.Key.Group).Sum(cell => cell.Value);
        return (ofClusters.Count, (double)matched / cells.Sum(cell => cell.Value));
    }
}
