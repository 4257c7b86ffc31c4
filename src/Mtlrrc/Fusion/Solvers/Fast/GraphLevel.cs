using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>One level of the multigrid cycle: the matrix diag(masses) + Laplacian, and the damped Jacobi steps on it.</summary>
internal sealed class GraphLevel
{
    private const double Damping = 0.8;
    private const int WorkPerBlock = 8_000;

    private readonly WorkerPool _pool;
    private readonly Matrix _rightSideRoom, _solutionRoom, _guess;
    private readonly double[] _stepSizes;
    private readonly Action<int, int> _start, _measure, _restrict, _correct, _finish;
    private Matrix _rightSide, _result, _addend;
    private GraphLevel? _coarse;

    /// <summary>The finest level, which is the graph itself.</summary>
    public GraphLevel(TaskGraph graph, int stride, WorkerPool pool, Rentals rentals)
        : this(graph.Starts, graph.Neighbors, stride, pool, rentals, 0) => Count = graph.TaskCount;

    /// <summary>Room for a coarser level.</summary>
    public GraphLevel(int nodes, int links, int stride, WorkerPool pool, Rentals rentals)
        : this(new int[nodes + 1], new int[links], stride, pool, rentals, nodes)
    {
    }

    private GraphLevel(int[] starts, int[] neighbors, int stride, WorkerPool pool, Rentals rentals, int ownRows)
    {
        int nodes = starts.Length - 1;
        var arena = new Arena(((nodes + (2L * ownRows)) * stride) + 24, rentals);
        (Starts, Neighbors, Weights, Masses, _pool) = (starts, neighbors, new double[neighbors.Length], new double[nodes], pool);
        (Groups, Members, MemberStarts, _stepSizes) = (new int[nodes], new int[nodes], new int[nodes + 2], new double[nodes]);
        (_guess, _rightSideRoom, _solutionRoom) = (arena.Uninitialized(nodes, stride), arena.Uninitialized(ownRows, stride), arena.Uninitialized(ownRows, stride));
        (_start, _measure, _restrict, _correct, _finish) = (Start, Measure, Restrict, Correct, Finish);
    }

    public int Count { get; private set; }

    /// <summary>Node i's links run from Starts[i] to Starts[i + 1].</summary>
    public int[] Starts { get; }

    public int[] Neighbors { get; }

    public double[] Weights { get; }

    public double[] Masses { get; }

    /// <summary>Each node's node on the next level; −1 for one that Jacobi steps alone can handle.</summary>
    public int[] Groups { get; }

    /// <summary>The nodes in order of group; group g's run from MemberStarts[g] to MemberStarts[g + 1].</summary>
    public int[] Members { get; }

    public int[] MemberStarts { get; }

    public Matrix RightSide => _rightSideRoom.Slice(0, Count);

    public Matrix Solution => _solutionRoom.Slice(0, Count);

    private Blocks Blocks => Blocks.Of(Count, _guess.Stride, WorkPerBlock);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SetWeights(double[] masses, double[] edgeWeights, int[] edgeOfLink)
    {
        masses.CopyTo(Masses, 0);
        for (int k = 0; k < Weights.Length; k++)
        {
            Weights[k] = edgeWeights[edgeOfLink[k]];
        }

        Complete(Count);
    }

    /// <summary>Called once the links and masses of this many nodes are in place.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Complete(int count)
    {
        Count = count;
        for (int node = 0; node < count; node++)
        {
            _stepSizes[node] = Damping / (Masses[node] + Vectors.Sum(Weights.AsSpan(Starts[node]..Starts[node + 1])));
        }
    }

    /// <summary>Begins a cycle whose answer will go to <paramref name="result"/>, which is scratch until then.</summary>
    public void SmoothFromZero(Matrix rightSide, Matrix result)
    {
        (_rightSide, _result) = (rightSide, result);
        _pool.Run(Blocks.Count, _start);
    }

    /// <summary>Sums what is still unsolved over each group, into the next level's right side.</summary>
    public void Restrict(GraphLevel coarse)
    {
        _coarse = coarse;
        _pool.Run(Blocks.Count, _measure);
        _pool.Run(coarse.Blocks.Count, _restrict);
    }

    /// <summary>Adds each group's solution to its members.</summary>
    public void Correct(GraphLevel coarse)
    {
        _coarse = coarse;
        _pool.Run(Blocks.Count, _correct);
    }

    /// <summary>Ends the cycle with a second Jacobi step, adding <paramref name="addend"/>.</summary>
    public void SmoothInto(Matrix addend)
    {
        _addend = addend;
        _pool.Run(Blocks.Count, _finish);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Start(int block, int worker)
    {
        for (int node = Blocks.First(block), end = Blocks.End(block); node < end; node++)
        {
            Vectors.Scale(_stepSizes[node], _rightSide[node], _guess[node]);
        }
    }

    private void Measure(int block, int worker) =>
        new SparseRows(Starts, Neighbors, Weights).Apply(Blocks.First(block), Blocks.Length(block), _guess, _result, _rightSide, 1 - Damping);

    private void Restrict(int block, int worker) =>
        new SparseRows(MemberStarts, Members, null).Apply(_coarse!.Blocks.First(block), _coarse.Blocks.Length(block), _result, _coarse.RightSide);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Correct(int block, int worker)
    {
        Matrix corrections = _coarse!.Solution;
        for (int node = Blocks.First(block), end = Blocks.End(block); node < end; node++)
        {
            if (Groups[node] >= 0)
            {
                Vectors.Blend(1, _guess[node], 1, corrections[Groups[node]], _guess[node]);
            }
        }
    }

    private void Finish(int block, int worker) =>
        new SparseRows(Starts, Neighbors, Weights).Apply(Blocks.First(block), Blocks.Length(block), _guess, _result, _rightSide, 1, _stepSizes, 1 - Damping, _addend);
}
