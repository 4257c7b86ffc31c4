using System.Runtime.InteropServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Joins the separate parts of a graph, since no strength can give fewer clusters than there are parts.</summary>
internal static class Bridges
{
    /// <summary>Returns the graph if it has at most <paramref name="mostParts"/> parts, and otherwise a connected one. No bridge ends at a stray.</summary>
    public static TaskGraph Add(PointSet points, TaskGraph graph, bool[] strays, int mostParts)
    {
        var parts = new DisjointSets(points.Count);
        int count = points.Count;
        foreach ((int from, int to, _) in graph.Edges)
        {
            count -= parts.Join(from, to) ? 1 : 0;
        }

        if (count <= mostParts)
        {
            return graph;
        }

        // Each round ties every part to the one whose mean is nearest, which at least halves their number.
        List<TaskEdge> edges = [.. graph.Edges];
        while (count > 1)
        {
            int[][] members = [.. Enumerable.Range(0, points.Count).Where(point => !strays[point]).GroupBy(parts.Find).Select(part => part.ToArray())];
            Matrix means = new Arena().Zeros(count, points.Rows.Stride);
            for (int part = 0; part < members.Length; part++)
            {
                Array.ForEach(members[part], point => Vectors.Blend(1, means[part], 1.0 / members[part].Length, points.Rows[point], means[part]));
            }

            var nearest = NearestNeighbors.Find(means, 1);
            for (int part = 0; part < members.Length; part++)
            {
                int other = nearest.Indices(part)[0];
                if (parts.Join(members[part][0], members[other][0]))
                {
                    edges.Add(new(Facing(part, other), Facing(other, part), 1));
                    count--;
                }
            }

            int Facing(int part, int other) => members[part].MinBy(point => Vectors.SquaredDistance(points.Rows[point], means[other]));
        }

        return TaskGraph.FromSummedEdges(points.Count, CollectionsMarshal.AsSpan(edges));
    }
}
