using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Which points are near which, and the graph that follows. Copies of a point count as one neighbour.</summary>
internal sealed class Neighborhoods
{
    private const int MostNeighbors = 15, MostNeighborsOnALine = 40;

    // A hanging edge weighs this many times a point's usual degree, so that an outlier is never cheaper as a cluster of one.
    private const double HangingWeight = 4;

    // No edge is so light that it needs an absurd strength to fuse.
    private const double LeastWeight = 1e-6;

    // Rounding shapes the graph when its step is at least this share of a neighbourhood's radius.
    private const double CoarseRounding = 0.5;

    // A stray is remote if its farthest neighbour is this many times as far as is usual.
    private const double Remoteness = 7;

    private readonly ClusteringOptions _options;
    private readonly Matrix _rows;
    private readonly NearestNeighbors _lists;

    public Neighborhoods(PointSet points, ClusteringOptions options)
    {
        _options = options;
        _rows = points.Rows;
        Originals = FindOriginals(points);
        DistinctCount = Enumerable.Range(0, points.Count).Count(IsOriginal);
        Size = Math.Min(options.Neighbors ?? UsualSize(DistinctCount, points.Dimension), DistinctCount - 1);
        Strays = Thin = Remote = new bool[points.Count];
        _lists = FindLists();
        if (Size == 0)
        {
            return;
        }

        if (points.Rounding.LargestStep >= CoarseRounding * Quantiles.Nearest(Reaches(), 0.5) && points.Dimension > 1)
        {
            _rows = points.Rounding.Blurred;
            _lists = FindLists();
        }

        Spacing = Quantiles.Nearest(Reaches(), 0.5);
        double[] reaches = Reaches();
        Thin = StrayScreen.Find(points, _lists, Originals, reaches, Spacing, Size);
        Remote = [.. Thin.Select((isThin, point) => isThin && reaches[point] > Remoteness * Spacing)];
        Strays = options.Penalty == PenaltyKind.None ? Strays : Thin;
    }

    /// <summary>For each point, the first that equals it.</summary>
    public int[] Originals { get; }

    public int DistinctCount { get; }

    /// <summary>k, the number of neighbours that each point chose.</summary>
    public int Size { get; }

    /// <summary>The median distance from a point to its farthest chosen neighbour.</summary>
    public double Spacing { get; }

    /// <summary>The points that lie where the data is thin.</summary>
    public bool[] Thin { get; }

    /// <summary>The thin points that are kept from shaping the graph. Plain convex clustering has none.</summary>
    public bool[] Strays { get; private set; }

    /// <summary>The thin points so far from the rest that they take no part in the search for groups, whatever the penalty.</summary>
    public bool[] Remote { get; }

    /// <summary>Takes back the strays that were found a group, since the nearest dense point may be in another.</summary>
    public void Admit(int[] groups) => Strays = [.. Strays.Select((stray, point) => stray && groups[point] < 0)];

    /// <summary>Joins each point to its neighbours. A copy or a stray hangs on one heavy edge instead, and so cannot bridge two clusters.</summary>
    public TaskGraph BuildGraph()
    {
        NearestNeighbors lists = Strays.Contains(true) ? FindLists() : _lists;
        return TaskGraph.FromNeighbors(lists, (point, rank) => ChoiceWeight(lists, point, rank), point => HangingEdge(lists, point));
    }

    // On a line few edges cross any gap, so it takes more neighbours to keep chance gaps from looking like boundaries.
    public static int UsualSize(int count, int dimension) =>
        Math.Max(Math.Clamp(Math.Min(int.Log2(count), count / 3), 1, MostNeighbors), dimension == 1 ? Math.Min(count / 7, MostNeighborsOnALine) : 0);

    private static int[] FindOriginals(PointSet points)
    {
        var seen = new HashSet<int>(points.Count, EqualityComparer<int>.Create(
            (first, second) => points.Rows[first].SequenceEqual(points.Rows[second]),
            point =>
            {
                var hash = default(HashCode);
                foreach (double value in points.Rows[point])
                {
                    hash.Add(value);
                }

                return hash.ToHashCode();
            }));
        return [.. Enumerable.Range(0, points.Count).Select(point => !seen.Add(point) && seen.TryGetValue(point, out int original) ? original : point)];
    }

    private bool IsOriginal(int point) => Originals[point] == point;

    private double[] Reaches() => Array.ConvertAll(Originals, original => Math.Sqrt(_lists.SquaredDistances(original)[^1]));

    private NearestNeighbors FindLists() =>
        NearestNeighbors.Find(_rows, Size, [.. Strays.Select((stray, point) => !stray && IsOriginal(point))], _options.Threads);

    private TaskEdge? HangingEdge(NearestNeighbors lists, int point)
    {
        double weight = HangingWeight * Math.Max(Size, 1);
        return !IsOriginal(point) ? new(point, Originals[point], weight)
            : Strays[point] ? new(point, lists.Indices(point)[0], weight)
            : null;
    }

    private double ChoiceWeight(NearestNeighbors lists, int point, int rank)
    {
        if (_options.Weights == NeighborWeights.Uniform)
        {
            return 0.5;
        }

        double squaredLength = lists.SquaredDistances(point)[rank];
        double weight = squaredLength == 0 ? 1 : Math.Max(Math.Exp(-0.5 * squaredLength / (Spacing * Spacing)), LeastWeight);

        // An edge that both ends chose gets half of its weight from each.
        bool mutual = lists.Indices(lists.Indices(point)[rank]).Contains(point);
        return mutual ? 0.5 * weight : weight;
    }
}
