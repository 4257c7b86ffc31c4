using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// The preconditioner of the Newton system: the sum of the exact moves of each task alone, and of ever larger groups of
/// tasks moving as one. Every group's Hessian is a whole matrix, so the columns' scales and correlations do not matter
/// to it.
/// </summary>
internal sealed class NestedGroups
{
    private const int None = -1;

    private readonly TaskGraph _graph;
    private readonly DisjointSets _joined;

    // Groups 0 to T − 1 are the tasks. A group comes before its parent, and has at least one sibling.
    private readonly int[] _parents, _strongestEdges, _topGroups;
    private readonly SquareBlocks _factors;
    private readonly Matrix _vectors, _scratch;
    private int _count;

    public NestedGroups(TaskGraph graph, int width, SquareBlocks factors, Arena arena)
    {
        int most = 2 * graph.TaskCount;
        _graph = graph;
        _joined = new DisjointSets(most);
        _parents = new int[most];
        _strongestEdges = new int[most];
        _topGroups = new int[graph.TaskCount];
        _factors = factors;
        _vectors = arena.Uninitialized(most, Simd.Pad(width));
        _scratch = arena.Uninitialized(width + 1, Simd.Pad(width));
    }

    public void Factor(SquareBlocks taskHessians, SmoothedEdges edges)
    {
        _count = _graph.TaskCount;
        _joined.Clear();
        Array.Fill(_parents, None);
        for (int task = 0; task < _count; task++)
        {
            _topGroups[task] = task;
            taskHessians[task].Span.CopyTo(_factors[task].Span);
        }

        for (int first = 0; first < _count;)
        {
            int end = _count;
            JoinByStrongestEdges(first, end, edges.Springs);
            AddEdgesBetweenGroups(edges);
            for (int task = 0; task < _topGroups.Length; task++)
            {
                _topGroups[task] = _parents[_topGroups[task]] is not None and int parent ? parent : _topGroups[task];
            }

            first = end;
        }

        Matrix copy = _scratch.Slice(1, _scratch.Rows - 1);
        for (int group = 0; group < _count; group++)
        {
            _factors[group].Span.CopyTo(copy.Span);
            SquareBlocks.TryInvertFactor(copy, _factors[group]);
        }
    }

    /// <summary>Writes the approximate move of the centroids under these forces.</summary>
    public void Solve(Matrix forces, Matrix result)
    {
        forces.Span.CopyTo(_vectors.Span);
        _vectors.Slice(forces.Rows, _count - forces.Rows).Span.Clear();
        for (int group = 0; group < _count; group++)
        {
            if (_parents[group] is not None and int parent)
            {
                Vectors.Blend(1, _vectors[parent], 1, _vectors[group], _vectors[parent]);
            }
        }

        for (int group = _count - 1; group >= 0; group--)
        {
            MatrixVector.DotRows(_factors[group], _vectors[group], _scratch[0]);
            ReadOnlySpan<double> parentsMove = _parents[group] == None ? default : _vectors[_parents[group]];
            MatrixVector.CombineRows(_factors[group], _scratch[0], parentsMove, _vectors[group]);
        }

        _vectors.Slice(0, result.Rows).Span.CopyTo(result.Span);
    }

    // Fused edges are equally strong. Scattering them keeps a chain from becoming one group at once.
    private static double StrengthOf(int edge, ReadOnlySpan<Spring> springs) =>
        springs[edge].Across * (1 + ((uint)edge * 2654435761u / (double)uint.MaxValue));

    /// <summary>
    /// Each of these groups joins the one across its strongest edge, so tightly tied tasks are together before any weak
    /// edge is crossed.
    /// </summary>
    private void JoinByStrongestEdges(int first, int end, ReadOnlySpan<Spring> springs)
    {
        _strongestEdges.AsSpan(first..end).Fill(None);
        for (int edge = 0; edge < springs.Length; edge++)
        {
            (int from, int to) = EndsOf(edge);
            foreach (int group in from == to ? [] : (ReadOnlySpan<int>)[from, to])
            {
                if (_strongestEdges[group] == None
                    || StrengthOf(edge, springs) > StrengthOf(_strongestEdges[group], springs))
                {
                    _strongestEdges[group] = edge;
                }
            }
        }

        for (int group = first; group < end; group++)
        {
            if (_strongestEdges[group] != None)
            {
                (int from, int to) = EndsOf(_strongestEdges[group]);
                _joined.Join(from, to);
            }
        }

        for (int group = first; group < end; group++)
        {
            if (_strongestEdges[group] != None)
            {
                AddToParent(group);
            }
        }
    }

    // A set's least member comes first, and founds the parent.
    private void AddToParent(int group)
    {
        int founder = _joined.Find(group);
        if (founder == group)
        {
            _factors[_count].Span.Clear();
            _parents[group] = _count++;
        }

        _parents[group] = _parents[founder];
        Span<double> sum = _factors[_parents[group]].Span;
        Vectors.Blend(1, sum, 1, _factors[group].Span, sum);
    }

    private void AddEdgesBetweenGroups(SmoothedEdges edges)
    {
        for (int edge = 0; edge < _graph.EdgeCount; edge++)
        {
            (int from, int to) = EndsOf(edge);
            if (from != to)
            {
                edges.Springs[edge].AddTo(_factors[from], edges.Shifted(edge));
                edges.Springs[edge].AddTo(_factors[to], edges.Shifted(edge));
            }
        }
    }

    private (int From, int To) EndsOf(int edge) => (_topGroups[_graph.From[edge]], _topGroups[_graph.To[edge]]);
}
