using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Plain convex clustering of points with masses: minimise Σ ½ m ‖x − u‖² + λ1 Σ r ‖u_i − u_j‖. In its dual each edge
/// carries a flow of length at most λ1 r, and a node lies at its point less its net outflow over its mass.
/// </summary>
internal sealed class FlowNetwork
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private FlowNetwork(Matrix points, double[] masses, ReadOnlySpan<TaskEdge> edges, int[] order)
    {
        Points = points;
        Masses = masses;
        From = new int[order.Length];
        To = new int[order.Length];
        Weights = new double[order.Length];
        for (int edge = 0; edge < order.Length; edge++)
        {
            (From[edge], To[edge], Weights[edge]) = edges[order[edge]];
        }

        Sweep = new(From, To, Weights, masses);
    }

    public Matrix Points { get; }

    public double[] Masses { get; }

    public int[] From { get; }

    public int[] To { get; }

    public double[] Weights { get; }

    public FlowSweep Sweep { get; }

    public int NodeCount => Masses.Length;

    public int EdgeCount => From.Length;

    /// <param name="points">One a padded row.</param>
    /// <param name="masses">One for each point.</param>
    /// <param name="edges">The edges, each pair once.</param>
    /// <param name="order">For each edge of the network, which of those it is.</param>
    public static FlowNetwork Of(Matrix points, double[] masses, ReadOnlySpan<TaskEdge> edges, out int[] order)
    {
        // A solver holds two sets of flows, and a path a few more.
        Limits.CheckMemory(((8.0 * edges.Length) + (8.0 * points.Rows)) * points.Stride, "The solver");
        order = SweepOrder(edges, masses.Length);
        return new(points, masses, edges, order);
    }

    /// <summary>A matrix of zeros with rows as long as the points'.</summary>
    public Matrix NewRows(int count)
    {
        Limits.CheckArray((long)count * Points.Stride, "A working matrix");
        return new(new double[count * Points.Stride], 0, count, Points.Stride);
    }

    /// <summary>Writes where the flows leave the nodes.</summary>
    public void Place(Matrix flows, Matrix nodes)
    {
        Points.Span.CopyTo(nodes.Span);
        Sweep.Displace(flows, nodes);
    }

    /// <summary>Each cluster's mean of some rows, one for each node, weighted by mass.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Matrix Means(Matrix rows, int[] labels, double[] clusterMasses)
    {
        Matrix means = NewRows(clusterMasses.Length);
        for (int node = 0; node < labels.Length; node++)
        {
            Span<double> mean = means[labels[node]];
            Vectors.Blend(1, mean, Masses[node] / clusterMasses[labels[node]], rows[node], mean);
        }

        return means;
    }

    // A sweep that follows the graph carries errors along with it, so the order is random. As far as it
    // easily can be, it is then mended so that no two edges of a block share a node.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int[] SweepOrder(ReadOnlySpan<TaskEdge> edges, int nodeCount)
    {
        const int Lookahead = 64;
        int[] order = [.. Enumerable.Range(0, edges.Length)];
        new SeededRandom(0).Shuffle<int>(order);
        int length = FlowSweep.BlockLength(nodeCount);
        int[] lastBlock = new int[nodeCount];
        for (int slot = 0; slot < order.Length; slot++)
        {
            int block = 1 + (slot / length);
            int next = slot;
            while (lastBlock[edges[order[next]].From] == block || lastBlock[edges[order[next]].To] == block)
            {
                if (++next == Math.Min(slot + Lookahead, order.Length))
                {
                    return order;
                }
            }

            (order[slot], order[next]) = (order[next], order[slot]);
            lastBlock[edges[order[slot]].From] = lastBlock[edges[order[slot]].To] = block;
        }

        return order;
    }
}
