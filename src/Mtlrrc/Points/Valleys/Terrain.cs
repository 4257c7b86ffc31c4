using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The observations among which valleys are looked for, and which of them lie next to each other.</summary>
internal sealed class Terrain
{
    // Valleys are measured on at most this many principal axes, which bounds their cost and their noise.
    private const int MostAxes = 24;

    private const int MostNeighbors = 20, PointsForEachNeighbor = 5;

    private readonly NearestNeighbors _lists;
    private readonly int _closeCount;

    /// <param name="observations">One a padded row.</param>
    /// <param name="dimension">The number of values in one.</param>
    /// <param name="neighborhood">The usual number of neighbours. A group of no more points is not a cluster.</param>
    /// <param name="threads">The most threads for the neighbour search.</param>
    public Terrain(Matrix observations, int dimension, int neighborhood, int threads)
    {
        LeastGroup = neighborhood + 1;

        // With twice the usual neighbours, a gap that is only chance does not part the graph.
        int wider = Math.Min(2 * neighborhood, Math.Min(MostNeighbors, observations.Rows / PointsForEachNeighbor));
        int neighbors = Math.Min(Math.Max(neighborhood, wider), observations.Rows - 1);
        _lists = NearestNeighbors.Find(observations, neighbors, threads: threads);
        Graph = SharedNeighborGraph(_lists);

        // On a line, chance alone leaves gaps that the usual neighbours do not cross.
        _closeCount = IsLikeALine(_lists, neighbors) ? neighbors : Math.Min(neighborhood, neighbors);
        Dimension = Math.Min(dimension, MostAxes);
        PrincipalAxes.Center(observations);
        Points = dimension > MostAxes ? PrincipalAxes.Project(observations, MostAxes) : observations;
    }

    public Matrix Points { get; }

    public int Dimension { get; }

    public TaskGraph Graph { get; }

    /// <summary>A weight for each point that rises with the density around it. The graph alone is blind to that on a line.</summary>
    public double[] Closeness => field ??= FindCloseness();

    /// <summary>The fewest points that can be a cluster.</summary>
    public int LeastGroup { get; }

    /// <summary>Whether a point of either group has one of the other among its usual number of neighbours.</summary>
    public bool AreClose(int[] first, int[] second) => Reaches(first, [.. second]) || Reaches(second, [.. first]);

    private bool Reaches(int[] group, HashSet<int> others)
    {
        foreach (int point in group)
        {
            foreach (int neighbor in _lists.Indices(point)[.._closeCount])
            {
                if (others.Contains(neighbor))
                {
                    return true;
                }
            }
        }

        return false;
    }

    // A neighbour's distance grows as its rank to the power of one over the dimensions that the points really fill.
    private static bool IsLikeALine(NearestNeighbors lists, int neighbors)
    {
        const double MostDimensions = 1.25;
        int half = neighbors / 2;
        if (half == 0)
        {
            return false;
        }

        double[] growths = [.. Enumerable.Range(0, lists.PointCount)
            .Select(point => lists.SquaredDistances(point)[neighbors - 1] / lists.SquaredDistances(point)[half - 1])];
        return Quantiles.Nearest(growths, 0.5) >= Math.Pow((double)neighbors / half, 2 / MostDimensions);
    }

    private double[] FindCloseness()
    {
        const double Widest = 1e3;
        double[] reaches = [.. Enumerable.Range(0, _lists.PointCount).Select(point => _lists.SquaredDistances(point) is [.., var last] ? last : 1)];
        double usual = Quantiles.Nearest([.. reaches], 0.5);
        return Array.ConvertAll(reaches, reach => reach > 0 ? Math.Clamp(usual / reach, 1 / Widest, Widest) : 1);
    }

    // Neighbours across a valley have few other neighbours in common.
    private static TaskGraph SharedNeighborGraph(NearestNeighbors lists)
    {
        int[] chosenBy = new int[lists.PointCount];
        return TaskGraph.FromNeighbors(lists, (point, rank) =>
        {
            ReadOnlySpan<int> own = lists.Indices(point);
            if (rank == 0)
            {
                chosenBy[point] = point + 1;
                foreach (int neighbor in own)
                {
                    chosenBy[neighbor] = point + 1;
                }
            }

            int shared = 1;
            foreach (int neighbor in lists.Indices(own[rank]))
            {
                shared += chosenBy[neighbor] == point + 1 ? 1 : 0;
            }

            return shared;
        });
    }
}
