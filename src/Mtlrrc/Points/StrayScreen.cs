using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Finds the points that lie where the data is thin. They are only suspects: they shape neither the graph nor the start,
/// and the fit decides which of them are outliers.
/// </summary>
internal static class StrayScreen
{
    // A stray's farthest neighbour is this many times as far as is usual.
    private const double Thinness = 2.5;

    // A group of strays with this share of all points may be a cluster however wide it is.
    private const double WideClusterShare = 0.15;

    public static bool[] Find(PointSet points, NearestNeighbors lists, int[] originals, double[] reach, double spacing, int k)
    {
        int[] copies = new int[points.Count];
        Array.ForEach(originals, original => copies[original]++);
        bool[] strays = [.. originals.Select(original => reach[original] > Thinness * spacing && copies[original] <= k)];

        var groups = new DisjointSets(points.Count);
        int[] suspects = [.. Enumerable.Range(0, points.Count).Where(point => strays[point])];
        foreach (int point in suspects)
        {
            foreach (int neighbor in lists.Indices(point))
            {
                _ = strays[neighbor] && groups.Join(point, neighbor);
            }
        }

        int[] dense = [.. Enumerable.Range(0, points.Count).Where(point => !strays[point])];
        var denseRadius = new Lazy<double>(() => Extent(points, dense).Radius);
        foreach (int[] group in suspects.GroupBy(groups.Find).Select(group => group.ToArray()).Where(group => group.Length > k && IsCluster(group)))
        {
            double limit = Thinness * Quantiles.Nearest([.. group.Select(point => reach[point])], 0.5);
            Array.ForEach(group, point => strays[point] = reach[point] > limit);
        }

        return strays;

        // Scattered outliers surround the other points or spread wider than they do, while a thin cluster has its place to itself.
        bool IsCluster(int[] group)
        {
            (double[] center, double radius) = Extent(points, group);
            bool large = group.Length >= WideClusterShare * points.Count;
            double room = (large ? 2 : 4) * radius;
            return (large || radius <= 1.5 * denseRadius.Value)
                && !dense.Where(point => Vectors.SquaredDistance(points.Rows[point], center) <= room * room).Skip(group.Length).Any();
        }
    }

    /// <summary>The median of some points, and their median distance from it.</summary>
    private static (double[] Center, double Radius) Extent(PointSet points, int[] group)
    {
        double[] center = [.. Enumerable.Range(0, points.Rows.Stride).Select(j => Quantiles.Nearest([.. group.Select(point => points.Rows[point][j])], 0.5))];
        return (center, Math.Sqrt(Quantiles.Nearest([.. group.Select(point => Vectors.SquaredDistance(points.Rows[point], center))], 0.5)));
    }
}
