using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The nodes of a network in clusters, and the smaller network that has each cluster as one heavier node.</summary>
internal sealed class Contraction
{
    private const int BatchSize = 256;

    private readonly FlowNetwork _network;
    private int[] _coarseEdges = [];

    /// <param name="network">The network.</param>
    /// <param name="labels">Each node's cluster, numbered from 0 in order of first member.</param>
    /// <param name="count">The number of clusters.</param>
    /// <param name="candidates">The edges that may join two clusters; null for all.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Contraction(FlowNetwork network, int[] labels, int count, int[]? candidates = null)
    {
        _network = network;
        Labels = labels;
        Masses = new double[count];
        for (int node = 0; node < labels.Length; node++)
        {
            Masses[labels[node]] += network.Masses[node];
        }

        int[] from = network.From, to = network.To;
        List<int> border = [];
        for (int i = 0; i < (candidates?.Length ?? from.Length); i++)
        {
            int edge = candidates?[i] ?? i;
            if (labels[from[edge]] != labels[to[edge]])
            {
                border.Add(edge);
            }
        }

        Border = [.. border];
    }

    public int[] Labels { get; }

    /// <summary>One for each cluster.</summary>
    public double[] Masses { get; }

    public int Count => Masses.Length;

    /// <summary>The edges between clusters.</summary>
    public int[] Border { get; }

    public FlowNetwork Coarse => field ??= Contract();

    /// <summary>The clusters that the marked edges connect.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Contraction Along(FlowNetwork network, bool[] isFused)
    {
        int[] from = network.From, to = network.To;
        var clusters = new DisjointSets(network.NodeCount);
        Span<int> marked = stackalloc int[BatchSize];
        for (int first = 0; first < from.Length; first += BatchSize)
        {
            // Marks come in no order, so the marked edges are listed without a branch.
            int count = 0;
            for (int edge = first; edge < Math.Min(first + BatchSize, from.Length); edge++)
            {
                marked[count] = edge;
                count += isFused[edge] ? 1 : 0;
            }

            foreach (int edge in marked[..count])
            {
                clusters.Join(from[edge], to[edge]);
            }
        }

        int[] labels = new int[network.NodeCount];
        return new(network, labels, clusters.Label(labels));
    }

    /// <summary>Each item's entry in the second list, by way of the first.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int[] Compose(int[] first, int[] second)
    {
        int[] result = new int[first.Length];
        for (int i = 0; i < result.Length; i++)
        {
            result[i] = second[first[i]];
        }

        return result;
    }

    /// <summary>A candidate of the coarse network as one of the full network.</summary>
    public Candidate Expand(Candidate coarse)
    {
        Contraction fused = coarse.Clusters;
        return new(fused.Count == Count ? this : new(_network, Compose(Labels, fused.Labels), fused.Count, Border), coarse.Centroids);
    }

    /// <summary>A solver of the coarse network that starts from the sums of these flows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public FlowSolver CreateSolver(Matrix flows)
    {
        Matrix sums = Coarse.NewRows(Coarse.EdgeCount);
        for (int i = 0; i < Border.Length; i++)
        {
            int coarse = _coarseEdges[i];
            Vectors.Blend(1, sums[coarse], Direction(i), flows[Border[i]], sums[coarse]);
        }

        return new(Coarse, sums);
    }

    /// <summary>Adds a change in each coarse edge's flow to the edges that it stands for, in proportion to their weights.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Distribute(Matrix changes, Matrix flows)
    {
        for (int i = 0; i < Border.Length; i++)
        {
            int coarse = _coarseEdges[i];
            double share = Direction(i) * _network.Weights[Border[i]] / Coarse.Weights[coarse];
            Vectors.Blend(1, flows[Border[i]], share, changes[coarse], flows[Border[i]]);
        }
    }

    // Whether an edge of the border runs the same way as its coarse edge.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Direction(int index) => Labels[_network.From[Border[index]]] == Coarse.From[_coarseEdges[index]] ? 1 : -1;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private FlowNetwork Contract()
    {
        Dictionary<long, int> numbers = [];
        List<TaskEdge> edges = [];
        int[] sums = new int[Border.Length];
        for (int i = 0; i < Border.Length; i++)
        {
            int first = Labels[_network.From[Border[i]]];
            int second = Labels[_network.To[Border[i]]];
            long pair = ((long)Math.Min(first, second) * Count) + Math.Max(first, second);
            ref int number = ref CollectionsMarshal.GetValueRefOrAddDefault(numbers, pair, out bool exists);
            if (!exists)
            {
                number = edges.Count;
                edges.Add(new(first, second, 0));
            }

            edges[number] = edges[number] with { Weight = edges[number].Weight + _network.Weights[Border[i]] };
            sums[i] = number;
        }

        Matrix means = _network.Means(_network.Points, Labels, Masses);
        var coarse = FlowNetwork.Of(means, Masses, CollectionsMarshal.AsSpan(edges), out int[] order);
        int[] positions = new int[order.Length];
        for (int edge = 0; edge < order.Length; edge++)
        {
            positions[order[edge]] = edge;
        }

        _coarseEdges = Array.ConvertAll(sums, sum => positions[sum]);
        return coarse;
    }
}
