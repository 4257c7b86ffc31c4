using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Ever larger groups of clusters, in which each group has joined another across its stiffest edge. Clusters that are all
/// but fused can hardly move alone, and may still have far to go together.
/// </summary>
/// <param name="capacity">The most clusters.</param>
internal sealed class StiffGroups(int capacity)
{
    private readonly DisjointSets _sets = new(capacity);
    private readonly int[] _nextMembers = new int[capacity], _stiffestEdges = new int[capacity];
    private readonly double[] _edgeCurvatures = new double[capacity];
    private int _count;

    /// <summary>Makes each cluster a group of its own.</summary>
    /// <param name="count">The number of clusters.</param>
    /// <param name="clusters">Each task's cluster.</param>
    /// <param name="edges">The edges between tasks.</param>
    public void Start(int count, int[] clusters, in EdgePass edges)
    {
        _count = count;
        _sets.Clear();
        Describe(clusters, edges);
    }

    /// <summary>Whether a cluster is the first of its group, which it then stands for.</summary>
    public bool IsFirst(int cluster) => _sets.Find(cluster) == cluster;

    /// <summary>Another cluster of the same group; −1 once all have been visited from the first.</summary>
    public int Next(int cluster) => _nextMembers[cluster];

    /// <summary>The summed curvature of the edges that leave a group.</summary>
    public double EdgeCurvature(int first) => _edgeCurvatures[first];

    /// <summary>Joins the groups, and returns false if no edge was left between any two.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryGrow(int[] clusters, in EdgePass edges)
    {
        bool hasGrown = false;
        foreach (int edge in _stiffestEdges.AsSpan(0, _count))
        {
            hasGrown |= edge >= 0 && _sets.Join(clusters[edges.From[edge]], clusters[edges.To[edge]]);
        }

        if (hasGrown)
        {
            Describe(clusters, edges);
        }

        return hasGrown;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Describe(int[] clusters, in EdgePass edges)
    {
        for (int cluster = 0; cluster < _count; cluster++)
        {
            int first = _sets.Find(cluster);
            _edgeCurvatures[cluster] = 0;
            _stiffestEdges[cluster] = -1;
            _nextMembers[cluster] = first == cluster ? -1 : _nextMembers[first];
            _nextMembers[first] = first == cluster ? -1 : cluster;
        }

        for (int edge = 0; edge < edges.From.Length; edge++)
        {
            int from = _sets.Find(clusters[edges.From[edge]]), to = _sets.Find(clusters[edges.To[edge]]);
            if (from != to)
            {
                AddEdge(from, edge, edges.Gains);
                AddEdge(to, edge, edges.Gains);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddEdge(int group, int edge, double[] curvatures)
    {
        _edgeCurvatures[group] += curvatures[edge];
        if (_stiffestEdges[group] < 0 || curvatures[edge] > curvatures[_stiffestEdges[group]])
        {
            _stiffestEdges[group] = edge;
        }
    }
}
