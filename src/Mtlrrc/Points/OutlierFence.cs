using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Sets λ2 from the data: a distance that the widest cluster's own points do not reach.</summary>
internal static class OutlierFence
{
    // The fence is this many times as far past the median as the ninth decile is: about one normal point in a million, in any dimension.
    private const double Stretch = 5;

    private const int Rounds = 3;

    public static double Find(ClusteringProblem problem, Partition partition)
    {
        (PointSet points, Neighborhoods neighborhoods) = (problem.Points, problem.Neighborhoods);
        bool cells = problem.Options.Elementwise;

        // A point as near to its centroid as to its neighbours is no outlier.
        double fence = neighborhoods.Spacing > 0 ? neighborhoods.Spacing / (cells ? Math.Sqrt(points.Dimension) : 1) : 1;
        foreach (IGrouping<int, int> cluster in Enumerable.Range(0, points.Count).GroupBy(point => partition.Labels[point]))
        {
            for (int column = 0; column < (cells ? points.Dimension : 1); column++)
            {
                Range columns = cells ? column..(column + 1) : ..;
                (double, bool)[] members = [.. cluster.Select(point =>
                    (Math.Sqrt(Vectors.SquaredDistance(points.Rows[point][columns], partition.Centroids[cluster.Key][columns])), neighborhoods.Strays[point]))];
                fence = Math.Max(fence, Around(members));
            }
        }

        return fence;
    }

    // The strays are left out at first, and let back in where they turn out to be the cluster's own tail.
    private static double Around((double Distance, bool IsStray)[] members)
    {
        double fence = 0;
        for (int round = 0; round < Rounds; round++)
        {
            double[] distances = [.. members.Where(member => !member.IsStray || member.Distance < fence).Select(member => member.Distance)];
            if (distances.Length > 0)
            {
                (double median, double decile) = (Quantiles.Nearest(distances, 0.5), Quantiles.Nearest(distances, 0.9));
                fence = median + (Stretch * (decile - median));
            }
        }

        return fence;
    }
}
