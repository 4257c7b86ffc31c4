namespace Mtlrrc.Cli;

/// <summary>Tasks that are shown together: a cluster without its outliers, the smaller clusters, or the outliers.</summary>
internal sealed record TaskGroup(string Name, int[] Tasks, bool IsOutliers = false)
{
    /// <summary>The largest clusters, then the others as one group, then the outliers. No group is empty.</summary>
    public static List<TaskGroup> Of(MultiTaskModel model, int mostClusters)
    {
        IGrouping<int, int>[] clusters = Clusters(model);
        int shown = clusters.Length <= mostClusters ? clusters.Length : mostClusters - 1;
        List<TaskGroup> groups =
        [
            .. clusters[..shown].OrderBy(cluster => cluster.Key).Select(cluster => new TaskGroup($"cluster {cluster.Key}", [.. cluster])),
            new($"{Wording.Number(clusters.Length - shown)} other clusters", [.. clusters[shown..].SelectMany(cluster => cluster)]),
            new("outliers", [.. Enumerable.Range(0, model.TaskCount).Where(model.IsOutlier)], IsOutliers: true),
        ];
        return groups.FindAll(group => group.Tasks.Length > 0);
    }

    /// <summary>The tasks that are not outliers by cluster, the largest first.</summary>
    public static IGrouping<int, int>[] Clusters(MultiTaskModel model) =>
        [.. Enumerable.Range(0, model.TaskCount).Where(task => !model.IsOutlier(task)).GroupBy(model.GetCluster).OrderByDescending(cluster => cluster.Count())];
}
