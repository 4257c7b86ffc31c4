using System.Runtime.InteropServices;

namespace Mtlrrc;

/// <summary>Makes each group of points one separate part of a graph, for groups that no strength would give on the whole graph.</summary>
internal static class GraphCutter
{
    /// <summary>Removes the edges between groups, and bridges what that leaves apart within a group.</summary>
    public static TaskGraph Cut(PointSet points, TaskGraph graph, bool[] strays, int[] labels)
    {
        List<TaskEdge> edges = [.. graph.Edges.ToArray().Where(edge => labels[edge.From] == labels[edge.To])];
        DisjointSets parts = Bridges.FindParts(points.Count, CollectionsMarshal.AsSpan(edges));
        foreach (IGrouping<int, int> group in Enumerable.Range(0, points.Count).Where(point => !strays[point]).GroupBy(point => labels[point]))
        {
            if (group.Key >= 0)
            {
                Bridges.Connect(points, [.. group], parts, edges);
            }
        }

        return TaskGraph.FromSummedEdges(points.Count, CollectionsMarshal.AsSpan(edges));
    }

    /// <summary>Gives each stray, and each point without a group, that of the nearest in the graph that has one.</summary>
    public static int[] LabelAll(TaskGraph graph, bool[] strays, int[] groups)
    {
        int[] labels = [.. groups.Select((group, point) => strays[point] ? -1 : group)];
        var labelled = new Queue<int>(Enumerable.Range(0, labels.Length).Where(point => labels[point] >= 0));
        while (labelled.TryDequeue(out int point))
        {
            foreach (int neighbor in graph.Neighbors.AsSpan(graph.Starts[point]..graph.Starts[point + 1]))
            {
                if (labels[neighbor] < 0)
                {
                    labels[neighbor] = labels[point];
                    labelled.Enqueue(neighbor);
                }
            }
        }

        return labels;
    }
}
