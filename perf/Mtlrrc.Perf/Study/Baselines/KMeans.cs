using Mtlrrc.Kernels;

namespace Mtlrrc.Perf;

/// <summary>Lloyd's algorithm from k-means++ starts.</summary>
internal static class KMeans
{
    private const int Starts = 10, MaxRounds = 100;

    /// <summary>The labels with the least sum of squares among several starts.</summary>
    public static int[] Cluster(Matrix points, int k, SeededRandom random) =>
        Enumerable.Range(0, Starts).Select(_ => Improve(points, Seed(points, k, random))).MinBy(result => result.SumOfSquares).Labels;

    /// <summary>Moves centres to their means and points to their nearest centre, until no point moves.</summary>
    public static (int[] Labels, double SumOfSquares) Improve(Matrix points, int[] start)
    {
        int[] labels = [.. start];
        double[] distances = new double[labels.Length];
        for (int round = 0; round < MaxRounds; round++)
        {
            int[] before = [.. labels];
            Array.Fill(distances, double.PositiveInfinity);
            foreach (IGrouping<int, int> cluster in Enumerable.Range(0, labels.Length).GroupBy(row => before[row]).OrderBy(cluster => cluster.Key))
            {
                double[] mean = new double[points.Stride];
                foreach (int row in cluster)
                {
                    Vectors.Blend(1.0 / cluster.Count(), points[row], 1, mean, mean);
                }

                Claim(points, mean, cluster.Key, labels, distances);
            }

            if (labels.SequenceEqual(before))
            {
                break;
            }
        }

        return (labels, distances.Sum());
    }

    private static int[] Seed(Matrix points, int k, SeededRandom random)
    {
        int[] labels = new int[points.Rows];
        double[] distances = [.. Enumerable.Repeat(double.PositiveInfinity, points.Rows)];
        Claim(points, points[random.Next(points.Rows)], 0, labels, distances);
        for (int cluster = 1; cluster < k; cluster++)
        {
            int row = 0;
            for (double left = (random.NextDouble() * distances.Sum()) - distances[0]; left > 0 && row < points.Rows - 1;)
            {
                left -= distances[++row];
            }

            Claim(points, points[row], cluster, labels, distances);
        }

        return labels;
    }

    private static void Claim(Matrix points, ReadOnlySpan<double> center, int cluster, int[] labels, double[] distances)
    {
        for (int row = 0; row < points.Rows; row++)
        {
            double distance = Vectors.SquaredDistance(points[row], center);
            if (distance < distances[row])
            {
                (labels[row], distances[row]) = (cluster, distance);
            }
        }
    }
}
