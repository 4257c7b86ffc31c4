using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>
/// Average linkage on a graph: groups are joined in order of their edge weight for each pair of points.
/// Nodes from 0 are the points, and each later node joins two earlier ones. Every part of the graph has its own root.
/// </summary>
internal sealed class LinkageTree
{
    private readonly int _pointCount;
    private readonly int[] _sizes, _starts, _order;
    private readonly double[] _volumes, _innerWeights;
    private readonly List<(int First, int Second)> _children = [];

    // While building: the node that each has been joined into, its links, and scratch for adding those up.
    private readonly int[] _joinedInto;
    private readonly (int Node, double Weight)[][] _links;
    private readonly double[] _totals;

    /// <summary>Each edge is weighted by the closeness at its ends too, so that dense regions are joined before the valleys between them.</summary>
    public LinkageTree(TaskGraph graph, double[] closeness)
    {
        _pointCount = graph.TaskCount;
        int capacity = 2 * _pointCount;
        _sizes = new int[capacity];
        _starts = new int[capacity];
        _volumes = new double[capacity];
        _innerWeights = new double[capacity];
        _order = new int[_pointCount];
        _joinedInto = [.. Enumerable.Range(0, capacity)];
        _links = new (int, double)[capacity][];
        _totals = new double[capacity];
        for (int point = 0; point < _pointCount; point++)
        {
            _sizes[point] = 1;
            _links[point] = new (int, double)[graph.Starts[point + 1] - graph.Starts[point]];
            for (int i = 0, entry = graph.Starts[point]; i < _links[point].Length; i++, entry++)
            {
                int neighbor = graph.Neighbors[entry];
                double weight = graph.Weights[graph.IncidentEdges[entry]] * (closeness[point] + closeness[neighbor]);
                _links[point][i] = (neighbor, weight);
                _volumes[point] += weight;
            }
        }

        JoinAll();
        LayOut();
    }

    public List<int> Roots { get; } = [];

    public int NodeCount => _pointCount + _children.Count;

    public int Size(int node) => _sizes[node];

    /// <summary>The share of the weight at a node's points that leads out of it.</summary>
    public double Leakage(int node) => 1 - (2 * _innerWeights[node] / _volumes[node]);

    public (int First, int Second) Children(int node) => _children[node - _pointCount];

    public int[] Members(int node) => _order[_starts[node]..(_starts[node] + _sizes[node])];

    // Follows best partners until two nodes choose each other, which gives the same tree as joining the best pair of all.
    private void JoinAll()
    {
        List<int> chain = [];
        for (int node = 0; node < NodeCount; node++)
        {
            if (_joinedInto[node] == node)
            {
                chain.Add(node);
            }

            while (chain.Count > 0)
            {
                int last = chain[^1];
                int partner = BestPartner(last);
                if (partner < 0)
                {
                    Roots.Add(last);
                    chain.Clear();
                }
                else if (chain.LastIndexOf(partner) is >= 0 and int earlier)
                {
                    // The partner is the one before, unless rounding has turned a tie into a loop.
                    chain.RemoveRange(earlier, chain.Count - earlier);
                    Join(partner, last);
                }
                else
                {
                    chain.Add(partner);
                }
            }
        }
    }

    // Also adds up the node's links to nodes that have since been joined. Returns −1 if it has none.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int BestPartner(int node)
    {
        (int Node, double Weight)[] links = _links[node];
        int count = 0;
        foreach ((int end, double weight) in links)
        {
            int other = Current(end);
            if (other != node)
            {
                if (_totals[other] == 0)
                {
                    links[count++].Node = other;
                }

                _totals[other] += weight;
            }
        }

        int best = -1;
        double bestLinkage = 0;
        for (int i = 0; i < count; i++)
        {
            int other = links[i].Node;
            links[i].Weight = _totals[other];
            _totals[other] = 0;
            double linkage = links[i].Weight / _sizes[other];
            if (linkage > bestLinkage)
            {
                best = other;
                bestLinkage = linkage;
            }
        }

        _links[node] = count < links.Length ? links[..count] : links;
        return best;
    }

    private int Current(int node)
    {
        while (_joinedInto[node] != node)
        {
            node = _joinedInto[node] = _joinedInto[_joinedInto[node]];
        }

        return node;
    }

    private void Join(int first, int second)
    {
        int joined = NodeCount;
        _children.Add((first, second));
        _sizes[joined] = _sizes[first] + _sizes[second];
        _volumes[joined] = _volumes[first] + _volumes[second];
        _innerWeights[joined] = _innerWeights[first] + _innerWeights[second];
        foreach ((int end, double weight) in _links[second])
        {
            _innerWeights[joined] += Current(end) == first ? weight : 0;
        }

        _links[joined] = [.. _links[first], .. _links[second]];
        _links[first] = _links[second] = [];
        _joinedInto[first] = _joinedInto[second] = joined;
    }

    // Orders the points so that each node's are consecutive.
    private void LayOut()
    {
        int next = 0;
        foreach (int root in Roots)
        {
            _starts[root] = next;
            next += _sizes[root];
        }

        for (int node = NodeCount - 1; node >= _pointCount; node--)
        {
            (int first, int second) = Children(node);
            _starts[first] = _starts[node];
            _starts[second] = _starts[node] + _sizes[first];
        }

        for (int point = 0; point < _pointCount; point++)
        {
            _order[_starts[point]] = point;
        }
    }
}
