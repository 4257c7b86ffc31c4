namespace Mtlrrc.Tests;

/// <summary>Three normal blobs of unit spread, ten apart. The last tenth of the points may be gross outliers, whose group is −1.</summary>
internal sealed record Blobs(double[] Values, int Dimension, int[] Groups)
{
    private static readonly double[][] Centers = [[0, 0], [10, 0], [5, 8.7]];

    public static Blobs Draw(int seed, int count, int dimension = 2, bool outliers = true)
    {
        var random = new SeededRandom(seed);
        var blobs = new Blobs(new double[count * dimension], dimension, new int[count]);
        for (int point = 0; point < count; point++)
        {
            Span<double> values = blobs.Values.AsSpan(point * dimension, dimension);
            random.FillNormal(values);
            int group = blobs.Groups[point] = outliers && point >= 0.9 * count ? -1 : point % 3;
            double stretch = group < 0 ? (30 + (30 * random.NextDouble())) / PaperChecks.Length(values.ToArray()) : 1;
            for (int j = 0; j < dimension; j++)
            {
                values[j] = (stretch * values[j]) + (group >= 0 && j < 2 ? Centers[group][j] : 0);
            }
        }

        return blobs;
    }

    public double[] Point(int point) => Values[(point * Dimension)..((point + 1) * Dimension)];

    public ClusteringResult Fit(ClusteringOptions? options = null) => PointClustering.Fit(Values, Dimension, options);

    /// <summary>How far the blobs' centroids are from their own points' means, at worst. The first three points are one of each.</summary>
    public double CentroidError(ClusteringResult result) => Enumerable.Range(0, 3).Max(group =>
    {
        double[][] members = [.. Enumerable.Range(0, Groups.Length).Where(point => Groups[point] == group).Select(Point)];
        return PaperChecks.Length(PaperChecks.Difference(result.GetCentroid(group), [.. Enumerable.Range(0, Dimension).Select(j => members.Average(member => member[j]))]));
    });

    public void AssertRecoveredBy(ClusteringResult result)
    {
        Assert.Equal((SolveStatus.Converged, 3), (result.Status, result.ClusterCount));
        Assert.Equal(Groups, result.Labels().Select((label, point) => result.IsOutlier(point) ? -1 : label));
    }
}
