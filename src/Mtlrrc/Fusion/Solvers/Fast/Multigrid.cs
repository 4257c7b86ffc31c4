using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Solves diag(masses) + Laplacian roughly on a large graph, by one cycle over ever coarser groups of tasks.
/// A cycle never overshoots, and the outer iteration makes up the rest.
/// </summary>
internal sealed class Multigrid : ICoupling
{
    // Dense work grows with the square of the order; this is where a cycle becomes the cheaper.
    private const int LargestDenseLevel = 64;

    private readonly TaskGraph _graph;
    private readonly GraphLevel[] _levels;
    private readonly DenseInverse _dense;
    private readonly Aggregation _aggregation;
    private int _depth;
    private bool _endsDense;

    public Multigrid(TaskGraph graph, TaskTerms terms, Rentals rentals)
    {
        int count = graph.TaskCount;
        _graph = graph;
        _dense = new DenseInverse(LargestDenseLevel, terms, rentals);
        _aggregation = new Aggregation(count);
        List<GraphLevel> levels = [new GraphLevel(graph, terms.Stride, terms.Pool, rentals)];

        // Each level gets room for a third of the nodes above it, and fewer links as the nodes grow few.
        for (long nodes = count, links = graph.Neighbors.Length; nodes > LargestDenseLevel;)
        {
            nodes = Math.Max(LargestDenseLevel, (nodes + 2) / 3);
            links = Math.Min(levels.Count == 1 ? links : links * 3 / 4, nodes * nodes);
            levels.Add(new GraphLevel((int)nodes, (int)links, terms.Stride, terms.Pool, rentals));
        }

        _levels = [.. levels];
    }

    public void Factor(double[] masses, double[] edgeWeights)
    {
        _levels[0].SetWeights(masses, edgeWeights, _graph.IncidentEdges);
        _depth = 0;
        while (_levels[_depth].Count > _dense.Capacity && _depth + 1 < _levels.Length
            && _aggregation.TryCoarsen(_levels[_depth], _levels[_depth + 1]))
        {
            _depth++;
        }

        _endsDense = _levels[_depth].Count <= _dense.Capacity;
        if (_endsDense)
        {
            _dense.Factor(_levels[_depth]);
        }
    }

    public void Solve(Matrix rightSide, Matrix start, Matrix result) => Cycle(0, rightSide, start, result);

    private void Cycle(int depth, Matrix rightSide, Matrix start, Matrix result)
    {
        GraphLevel level = _levels[depth];
        if (depth == _depth && _endsDense)
        {
            _dense.Solve(rightSide, start, result);
            return;
        }

        level.SmoothFromZero(rightSide, result);
        if (depth < _depth)
        {
            GraphLevel coarse = _levels[depth + 1];
            level.Restrict(coarse);
            Cycle(depth + 1, coarse.RightSide, default, coarse.Solution);
            level.Correct(coarse);
        }

        level.SmoothInto(start);
    }
}
