using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Two groups of points seen by how much nearer each point is to one group than to the other.
/// It shows the valley between groups that no plane separates, such as two rings.
/// </summary>
internal static class CurvedView
{
    private const int NearestCount = 8;

    // Larger groups are thinned to about these many points to measure at, and to measure from.
    private const int MostProbes = 1024, MostMembers = 256, HollownessProbes = 24;

    // Across a boundary both distances change, and within a group only one, so the boundary looks up to twice as thin.
    private const double Thinning = 2;

    public static double ValleyDepth(Matrix points, int[] first, int[] second)
    {
        int[] firstMembers = Every(1 + (first.Length / MostMembers), first);
        int[] secondMembers = Every(1 + (second.Length / MostMembers), second);

        // The counts are compared as densities, so both groups are thinned alike.
        int stride = 1 + ((first.Length + second.Length) / MostProbes);
        return Valley.Depth(Coordinates(first), Coordinates(second), Thinning);

        double[] Coordinates(int[] group) => Array.ConvertAll(
            Every(stride, group),
            point => Distance(points, points[point], point, firstMembers) - Distance(points, points[point], point, secondMembers));
    }

    /// <summary>How many times as far from a group its own mean lies as its members do: at most about 1, unless it is bent.</summary>
    public static double Hollowness(Matrix points, int[] group)
    {
        int[] members = Every(1 + (group.Length / MostMembers), group);
        int[] probes = Every(1 + (members.Length / HollownessProbes), members);
        double usual = Quantiles.Median(Array.ConvertAll(probes, point => Distance(points, points[point], point, members)));
        return usual > 0 ? Distance(points, RowMeans.Of(points, group), -1, members) / usual : 1;
    }

    private static int[] Every(int stride, int[] group) => [.. group.Where((_, index) => index % stride == 0)];

    // The mean distance from a point to the nearest few members other than itself.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double Distance(Matrix points, ReadOnlySpan<double> row, int self, int[] members)
    {
        Span<double> nearest = stackalloc double[Math.Clamp(members.Length - 1, 1, NearestCount)];
        nearest.Fill(double.PositiveInfinity);
        foreach (int member in members)
        {
            double distance = Vectors.SquaredDistance(row, points[member]);
            if (distance < nearest[^1] && member != self)
            {
                int slot = nearest.Length - 1;
                for (; slot > 0 && nearest[slot - 1] > distance; slot--)
                {
                    nearest[slot] = nearest[slot - 1];
                }

                nearest[slot] = distance;
            }
        }

        double sum = 0;
        foreach (double distance in nearest)
        {
            sum += double.IsFinite(distance) ? Math.Sqrt(distance) : 0;
        }

        return sum / nearest.Length;
    }
}
