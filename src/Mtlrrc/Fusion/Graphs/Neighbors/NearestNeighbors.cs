using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Each point's nearest other points, nearest first and with ties in order of index.</summary>
internal sealed class NearestNeighbors
{
    private readonly int _capacity;
    private readonly int[] _counts;
    private readonly int[] _indices;
    private readonly double[] _distances;

    /// <summary>Empty lists, which a search fills through <see cref="Offer"/>.</summary>
    public NearestNeighbors(int pointCount, int capacity)
    {
        long length = (long)pointCount * capacity;
        Limits.CheckArray(length, "The lists of neighbours");
        Limits.CheckMemory(1.5 * length, "The lists of neighbours");
        (_capacity, _counts, _indices, _distances) = (capacity, new int[pointCount], new int[length], new double[length]);
        _indices.AsSpan().Fill(int.MaxValue);
        _distances.AsSpan().Fill(double.PositiveInfinity);
    }

    public int PointCount => _counts.Length;

    /// <summary>
    /// Finds k neighbours for every row of <paramref name="points"/>, or all there are. The search is exact while that is cheap
    /// (see <see cref="TaskGraph.FromNearestNeighbors"/>), and approximate beyond. Its result never depends on <paramref name="threads"/>.
    /// </summary>
    /// <param name="points">Finite values, one point a row.</param>
    /// <param name="k">How many neighbours each point wants.</param>
    /// <param name="eligible">Which points may be neighbours; empty for all. The others still get neighbours of their own.</param>
    /// <param name="threads">The most threads to use; 0 for every core.</param>
    public static NearestNeighbors Find(Matrix points, int k, ReadOnlySpan<bool> eligible = default, int threads = 1)
    {
        Simd.Require(k >= 0 && (eligible.IsEmpty || eligible.Length == points.Rows));
        var cloud = new PointCloud(points, eligible);
        k = Math.Min(k, cloud.Candidates.Length);
        if (k == 0)
        {
            return new(points.Rows, 0);
        }

        // A kd-tree prunes less with each dimension: larger leaves pay, then a plain scan, and the cost nears that of every pair.
        (int leafSize, int largestExact) = cloud.Dimensions switch
        {
            <= 4 => (32, int.MaxValue),
            <= 6 => (64, int.MaxValue),
            <= 10 => (256, 32_768),
            _ => (4096, 4096),
        };
        using var workers = WorkerPool.For(threads, (long)points.Rows * (cloud.Dimensions + k));
        return cloud.Candidates.Length <= largestExact ? new KdTree(cloud, leafSize).Search(k, workers) : ProjectionForest.Search(cloud, k, workers);
    }

    public ReadOnlySpan<int> Indices(int point) => _indices.AsSpan(point * _capacity, _counts[point]);

    public ReadOnlySpan<double> SquaredDistances(int point) => _distances.AsSpan(point * _capacity, _counts[point]);

    /// <summary>The squared distance beyond which nothing can enter a point's list.</summary>
    [MethodImpl(Simd.Inline)]
    public double Reach(int point) => _distances[(point * _capacity) + _capacity - 1];

    /// <summary>Whether a candidate would displace the last of a point's list.</summary>
    [MethodImpl(Simd.Inline)]
    public bool Admits(int point, int candidate, double distance) => Precedes(candidate, distance, (point * _capacity) + _capacity - 1);

    /// <summary>Enters a candidate in a point's list if it is near enough, new, and not the point itself.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Offer(int point, int candidate, double distance)
    {
        if (candidate == point || !Admits(point, candidate, distance) || Indices(point).Contains(candidate))
        {
            return;
        }

        int first = point * _capacity, slot = first + Math.Min(_counts[point], _capacity - 1);
        _counts[point] = slot - first + 1;
        for (; slot > first && Precedes(candidate, distance, slot - 1); slot--)
        {
            (_indices[slot], _distances[slot]) = (_indices[slot - 1], _distances[slot - 1]);
        }

        (_indices[slot], _distances[slot]) = (candidate, distance);
    }

    /// <summary>A copy that keeps the nearest <paramref name="k"/> of each list.</summary>
    public NearestNeighbors Take(int k)
    {
        var copy = new NearestNeighbors(PointCount, k);
        for (int point = 0; point < PointCount; point++)
        {
            int count = copy._counts[point] = Math.Min(k, _counts[point]);
            Indices(point)[..count].CopyTo(copy._indices.AsSpan(point * k));
            SquaredDistances(point)[..count].CopyTo(copy._distances.AsSpan(point * k));
        }

        return copy;
    }

    [MethodImpl(Simd.Inline)]
    private bool Precedes(int candidate, double distance, int slot) =>
        distance < _distances[slot] || (distance == _distances[slot] && candidate < _indices[slot]);
}
