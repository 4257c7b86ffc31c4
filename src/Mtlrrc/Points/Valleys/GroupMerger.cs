using Pair = (int First, int Second);

namespace Mtlrrc;

/// <summary>Groups of observations that are joined two at a time, those with no clear valley between them first.</summary>
internal sealed class GroupMerger
{
    private const int TidyingRounds = 2;

    // A point may change groups if this share of its edges' weight leads there. Less would let a plane cut up a curve.
    private const double LeastTie = 0.25;

    private readonly Terrain _terrain;
    private readonly int[][] _members;
    private Dictionary<Pair, Border> _borders = [];
    private Dictionary<Pair, double> _weights = [];

    public GroupMerger(Terrain terrain, List<int[]> pieces)
    {
        _terrain = terrain;
        _members = [.. pieces];
        Labels = new int[terrain.Points.Rows];
        for (int group = 0; group < _members.Length; group++)
        {
            Array.ForEach(_members[group], point => Labels[point] = group);
        }

        AbsorbSmallGroups();
        Survey(isNew: _ => true);
    }

    /// <summary>Each observation's group. The numbers have gaps.</summary>
    public int[] Labels { get; }

    /// <summary>The number of groups, and the depth of the shallowest valley between two of them.</summary>
    public ClusterCountEvidence Evidence => new(
        _members.Count(group => group.Length > 0),
        _borders.Values.Select(border => border.Depth).DefaultIfEmpty(double.PositiveInfinity).Min());

    /// <summary>Joins two groups. Returns false if no two touch.</summary>
    public bool JoinNext()
    {
        if (_borders.Count == 0)
        {
            return false;
        }

        // Small groups never show a deep valley, so among unclear borders the graph's order is the safer guide.
        Pair[] unclear = [.. _borders.Keys.Where(pair => !_borders[pair].IsClear)];
        Pair weakest = unclear.Length > 0 ? unclear.MaxBy(Linkage) : _borders.MinBy(border => border.Value.Depth).Key;
        int smaller = SmallerFirst(weakest).First;
        (int kept, int emptied) = _borders.Keys.Where(pair => pair.First == smaller || pair.Second == smaller).MaxBy(Linkage);
        Join(kept, emptied);
        Survey(isNew: group => group == kept);
        return true;
    }

    private double Linkage(Pair pair) => _weights[pair] / _members[pair.First].Length / _members[pair.Second].Length;

    private Pair SmallerFirst(Pair pair) =>
        _members[pair.First].Length < _members[pair.Second].Length ? pair : (pair.Second, pair.First);

    private void Join(int kept, int emptied)
    {
        Array.ForEach(_members[emptied], point => Labels[point] = kept);
        _members[kept] = [.. _members[kept], .. _members[emptied]];
        _members[emptied] = [];
    }

    // Each goes to the group that it is most tied to.
    private void AbsorbSmallGroups()
    {
        bool absorbed = true;
        while (absorbed)
        {
            absorbed = false;
            foreach ((Pair pair, _) in WeighBorders().OrderByDescending(border => border.Value))
            {
                (int smaller, int larger) = SmallerFirst(pair);
                if (_members[smaller].Length > 0 && _members[smaller].Length < _terrain.LeastGroup)
                {
                    Join(larger, smaller);
                    absorbed = true;
                }
            }
        }
    }

    private Dictionary<Pair, double> WeighBorders()
    {
        Dictionary<Pair, double> weights = [];
        double[] closeness = _terrain.Closeness;
        foreach ((int from, int to, double weight) in _terrain.Graph.Edges)
        {
            if (Labels[from] != Labels[to])
            {
                Pair pair = (Math.Min(Labels[from], Labels[to]), Math.Max(Labels[from], Labels[to]));
                weights[pair] = weights.GetValueOrDefault(pair) + (weight * (closeness[from] + closeness[to]));
            }
        }

        return weights;
    }

    // Tidies the straight borders of new groups, and measures every border whose groups have changed.
    private void Survey(Predicate<int> isNew)
    {
        Pair[] untidy = [.. WeighBorders().Keys.Where(pair => (isNew(pair.First) || isNew(pair.Second)) && Measure(pair).IsStraight)];
        for (int round = 0; round < TidyingRounds; round++)
        {
            Array.ForEach(untidy, pair => Tidy(pair.First, pair.Second));
        }

        _weights = WeighBorders();
        _borders = _weights.Keys.ToDictionary(pair => pair, Measure);
    }

    // A group that changes gets a new array, so the same arrays mean the same valley.
    private Border Measure(Pair pair)
    {
        int[] first = _members[pair.First];
        int[] second = _members[pair.Second];
        bool isKnown = _borders.TryGetValue(pair, out Border? known) && known.First == first && known.Second == second;
        return isKnown ? known! : _borders[pair] = Border.Measure(_terrain, first, second);
    }

    // Moves the points on a border that the linear view places in the other group.
    private void Tidy(int first, int second)
    {
        var view = new LinearView(_terrain, _members[first], _members[second]);
        double divide = view.Divide();
        int[] leaving = [.. _members[first].Where((point, index) => view.First[index] > divide && IsTied(point, second))];
        int[] coming = [.. _members[second].Where((point, index) => view.Second[index] < divide && IsTied(point, first))];
        int gain = coming.Length - leaving.Length;
        int smallerSize = Math.Min(_members[first].Length + gain, _members[second].Length - gain);
        if (leaving.Length + coming.Length == 0 || smallerSize < _terrain.LeastGroup)
        {
            return;
        }

        Array.ForEach(leaving, point => Labels[point] = second);
        Array.ForEach(coming, point => Labels[point] = first);
        _members[first] = [.. _members[first].Where(point => Labels[point] == first), .. coming];
        _members[second] = [.. _members[second].Where(point => Labels[point] == second), .. leaving];
    }

    private bool IsTied(int point, int group)
    {
        TaskGraph graph = _terrain.Graph;
        double tie = 0;
        for (int entry = graph.Starts[point]; entry < graph.Starts[point + 1]; entry++)
        {
            tie += Labels[graph.Neighbors[entry]] == group ? graph.Weights[graph.IncidentEdges[entry]] : 0;
        }

        return tie > LeastTie * graph.Degrees[point];
    }
}
