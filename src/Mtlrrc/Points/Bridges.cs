using System.Runtime.InteropServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Joins the separate parts of a graph, since no strength can give fewer clusters than there are parts.</summary>
internal static class Bridges
{
    /// <summary>Returns the graph if it has at most <paramref name="mostParts"/> parts, and otherwise a connected one. No bridge ends at a stray.</summary>
    public static TaskGraph Add(PointSet points, TaskGraph graph, bool[] strays, int mostParts)
    {
        DisjointSets parts = FindParts(points.Count, graph.Edges);
        if (parts.Label(new int[points.Count]) <= mostParts)
        {
            return graph;
        }

        List<TaskEdge> edges = [.. graph.Edges];
        Connect(points, [.. Enumerable.Range(0, points.Count).Where(point => !strays[point])], parts, edges);
        return TaskGraph.FromSummedEdges(points.Count, CollectionsMarshal.AsSpan(edges));
    }

    public static DisjointSets FindParts(int pointCount, ReadOnlySpan<TaskEdge> edges)
    {
        var parts = new DisjointSets(pointCount);
        foreach (TaskEdge edge in edges)
        {
            parts.Join(edge.From, edge.To);
        }

        return parts;
    }

    /// <summary>Adds edges among the given points until they are all in one part.</summary>
    public static void Connect(PointSet points, int[] ends, DisjointSets parts, List<TaskEdge> edges)
    {
        // Each round ties every part to the one whose mean is nearest, which at least halves their number.
        while (ends.GroupBy(parts.Find).Select(part => part.ToArray()).ToArray() is { Length: > 1 } members)
        {
            Matrix means = new Arena().Zeros(members.Length, points.Rows.Stride);
            for (int part = 0; part < members.Length; part++)
            {
                RowMeans.Of(points.Rows, members[part]).CopyTo(means[part]);
            }

            var nearest = NearestNeighbors.Find(means, 1);
            for (int part = 0; part < members.Length; part++)
            {
                int other = nearest.Indices(part)[0];
                if (parts.Join(members[part][0], members[other][0]))
                {
                    edges.Add(new(Facing(part, other), Facing(other, part), 1));
                }
            }

            int Facing(int part, int other) => members[part].MinBy(point => Vectors.SquaredDistance(points.Rows[point], means[other]));
        }
    }
}
