namespace Mtlrrc.Cli;

/// <summary>
/// Tasks that are shown together: a cluster without its outliers, the smaller clusters, or the outliers.
/// </summary>
internal sealed record TaskGroup(string Name, int[] Tasks, bool IsOutliers = false)
{
    /// <summary>The largest clusters, then the others as one group, then the outliers. No group is empty.</summary>
    public static List<TaskGroup> Of(MultiTaskModel model, int mostClusters)
    {
        IGrouping<int, int>[] clusters = Clusters(model);
        IGrouping<int, int>[] listed = Listed(clusters, mostClusters);
        IGrouping<int, int>[] others = clusters[listed.Length..];
        string othersName = Wording.Count(others.Length, listed is [] ? "cluster" : "other cluster");
        List<TaskGroup> groups =
        [
            .. listed.Select(cluster => new TaskGroup($"cluster {cluster.Key}", [.. cluster])),
            new(othersName, [.. others.SelectMany(tasks => tasks)]),
            new("outliers", [.. Enumerable.Range(0, model.TaskCount).Where(model.IsOutlier)], IsOutliers: true),
        ];
        return groups.FindAll(group => group.Tasks.Length > 0);
    }

    /// <summary>
    /// The largest of <see cref="Clusters"/>, in the order of their numbers. Where not all can be listed, no cluster of
    /// one task is, since the choice among those would be arbitrary.
    /// </summary>
    public static IGrouping<int, int>[] Listed(IGrouping<int, int>[] clusters, int most) =>
    [
        .. clusters.Take(most)
            .Where(cluster => clusters.Length <= most || cluster.Count() > 1)
            .OrderBy(cluster => cluster.Key),
    ];

    /// <summary>The tasks that are not outliers by cluster, the largest first.</summary>
    public static IGrouping<int, int>[] Clusters(MultiTaskModel model) =>
    [
        .. Enumerable.Range(0, model.TaskCount)
            .Where(task => !model.IsOutlier(task))
            .GroupBy(model.GetCluster)
            .OrderByDescending(cluster => cluster.Count()),
    ];
}
