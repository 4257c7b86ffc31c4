using System.Numerics;
using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Solves diag(masses) + Laplacian exactly on a small graph, by taking its nodes out one at a time. A node that leaves
/// hands its mass to its neighbours and joins them to each other. Taking the node with the fewest neighbours first
/// keeps those new links few.
/// </summary>
internal sealed class Elimination : ICoupling
{
    private const int MostNodes = 200, WordBits = 64;

    // Whole cache lines, so that threads never write to the same one.
    private const int ColumnsPerBlock = 32;

    private readonly TaskGraph _graph;

    // The nodes in the order they leave. Step k's entries are that node's neighbours that leave later, or that left
    // earlier.
    private readonly int[] _order;
    private readonly SparseRows _later, _earlier;

    // Where each entry of _later stands in _earlier.
    private readonly int[] _mirrors;
    private readonly double[] _masses, _inversePivots;
    private readonly Matrix _links;
    private readonly WorkerPool _pool;
    private readonly Blocks _columns;
    private readonly Action<int, int> _solveColumns;
    private Matrix _rightSide, _start, _result;

    public Elimination(SolveState state)
    {
        TaskGraph graph = state.Graph;
        int count = graph.TaskCount;
        _graph = graph;
        _order = new int[count];
        _later = FindOrder(graph, _order);
        _mirrors = new int[_later.Columns.Length];
        _earlier = Transpose(_later, _order, _mirrors);
        _masses = new double[count];
        _inversePivots = new double[count];
        _links = new Arena(count * count, state.Rentals).Uninitialized(count, count);
        _pool = state.Terms.Pool;
        _columns = new Blocks(state.Terms.Stride, ColumnsPerBlock);
        _solveColumns = SolveColumns;
    }

    /// <summary>
    /// Whether the graph is small enough that even if every node came to be linked to every other, a solve would be
    /// quick.
    /// </summary>
    public static bool Suits(TaskGraph graph) => graph.TaskCount <= MostNodes;

    // Nothing is subtracted, so strong edges cannot drown the masses.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Factor(double[] masses, double[] edgeWeights)
    {
        masses.CopyTo(_masses, 0);
        _links.Span.Clear();
        for (int edge = 0; edge < edgeWeights.Length; edge++)
        {
            _links[_graph.From[edge]][_graph.To[edge]] = edgeWeights[edge];
        }

        for (int step = 0; step < _order.Length; step++)
        {
            int node = _order[step], first = _later.Starts[step];
            ReadOnlySpan<int> neighbors = _later.Columns.AsSpan(first.._later.Starts[step + 1]);
            Span<double> weights = _later.Weights.AsSpan(first, neighbors.Length);
            double pivot = _masses[node];
            for (int i = 0; i < neighbors.Length; i++)
            {
                weights[i] = _links[Math.Min(node, neighbors[i])][Math.Max(node, neighbors[i])];
                pivot += weights[i];
            }

            _inversePivots[step] = 1 / pivot;
            for (int i = 0; i < neighbors.Length; i++)
            {
                double share = weights[i] * _inversePivots[step];
                Span<double> links = _links[neighbors[i]];
                for (int j = i + 1; j < neighbors.Length; j++)
                {
                    links[neighbors[j]] += share * weights[j];
                }

                _masses[neighbors[i]] += share * _masses[node];
                weights[i] = _earlier.Weights![_mirrors[first + i]] = share;
            }
        }
    }

    public void Solve(Matrix rightSide, Matrix start, Matrix result)
    {
        _rightSide = rightSide;
        _start = start;
        _result = result;
        _pool.Run(_columns.Count, _solveColumns);
    }

    private void SolveColumns(int block, int worker) =>
        new Substitution(_order, _earlier, _later, _inversePivots)
            .Solve(_columns.First(block), _columns.End(block), _rightSide, _start, _result);

    // Each node's present neighbours are a row of bits.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static SparseRows FindOrder(TaskGraph graph, int[] order)
    {
        int count = order.Length, words = (count + WordBits - 1) / WordBits;
        ulong[] bits = new ulong[count * words];
        int[] degrees = new int[count], starts = new int[count + 1];
        for (int node = 0; node < count; node++)
        {
            degrees[node] = graph.Starts[node + 1] - graph.Starts[node];
            foreach (int neighbor in graph.Neighbors.AsSpan(graph.Starts[node], degrees[node]))
            {
                bits[(node * words) + (neighbor / WordBits)] |= 1UL << neighbor;
            }
        }

        var columns = new List<int>(4 * graph.EdgeCount);
        for (int step = 0; step < count; step++)
        {
            int node = order[step] = IndexOfLeast(degrees);
            degrees[node] = int.MaxValue;
            ReadOnlySpan<ulong> neighbors = bits.AsSpan(node * words, words);
            for (int word = 0; word < words; word++)
            {
                for (ulong left = neighbors[word]; left != 0; left &= left - 1)
                {
                    int neighbor = (word * WordBits) + BitOperations.TrailingZeroCount(left);
                    columns.Add(neighbor);
                    degrees[neighbor] = Inherit(bits.AsSpan(neighbor * words, words), neighbor, neighbors, node);
                }
            }

            starts[step + 1] = columns.Count;
        }

        return new(starts, [.. columns], new double[columns.Count]);
    }

    /// <summary>Gives an heir the neighbours of a node that leaves, and returns how many it then has.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Inherit(Span<ulong> own, int heir, ReadOnlySpan<ulong> inherited, int leaver)
    {
        int degree = 0;
        for (int word = 0; word < own.Length; word++)
        {
            own[word] |= inherited[word];
            degree += BitOperations.PopCount(own[word]);
        }

        own[heir / WordBits] &= ~(1UL << heir);
        own[leaver / WordBits] &= ~(1UL << leaver);
        return degree - 2;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int IndexOfLeast(int[] values)
    {
        int index = 0, least = int.MaxValue;
        for (int i = 0; i < values.Length; i++)
        {
            if (values[i] < least)
            {
                least = values[i];
                index = i;
            }
        }

        return index;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static SparseRows Transpose(SparseRows later, int[] order, int[] mirrors)
    {
        int[] next = new int[order.Length], starts = new int[order.Length + 1], columns = new int[mirrors.Length];
        foreach (int node in later.Columns)
        {
            next[node]++;
        }

        for (int step = 0; step < order.Length; step++)
        {
            starts[step + 1] = starts[step] + next[order[step]];
            next[order[step]] = starts[step];
        }

        for (int step = 0; step < order.Length; step++)
        {
            for (int k = later.Starts[step]; k < later.Starts[step + 1]; k++)
            {
                mirrors[k] = next[later.Columns[k]]++;
                columns[mirrors[k]] = order[step];
            }
        }

        return new(starts, columns, new double[columns.Length]);
    }
}
