namespace Mtlrrc.Tests;

/// <summary>Labelled points of shapes that are hard to cluster.</summary>
internal sealed record Shapes(double[] Values, int Dimension, int[] Groups)
{
    public static double[] UnevenSpreads => [0.5, 1, 2.5];

    public static Shapes Moons(int seed, int count) => Draw(seed, count, 2, (random, group) =>
    {
        (double sin, double cos) = Math.SinCos(Math.PI * random.NextDouble());
        return Blur(random, 0.1, group == 0 ? [cos, sin] : [1 - cos, 0.5 - sin]);
    });

    public static Shapes Rings(int seed, int count) => Draw(seed, count, 2, (random, group) =>
    {
        (double sin, double cos) = Math.SinCos(Math.Tau * random.NextDouble());
        return Blur(random, 0.12, [(1 + group) * cos, (1 + group) * sin]);
    });

    /// <summary>Normal blobs of unit spread, each <paramref name="distance"/> from every other.</summary>
    public static Shapes Touching(int seed, int count, int dimension, int groups, double distance) => Draw(seed, count, groups, (random, group) =>
        Blur(random, 1, [.. Enumerable.Range(0, dimension).Select(column => column == group ? distance / Math.Sqrt(2) : 0)]));

    /// <summary>A tight blob, a plain one, and a wide one that reaches both.</summary>
    public static Shapes Uneven(int seed, int count) => Draw(seed, count, 3, (random, group) =>
        Blur(random, UnevenSpreads[group], [group == 0 ? 7 : 0, group == 2 ? 7 : 0]));

    /// <summary>Two groups that differ in a wide column of whole numbers, beside a narrow one of noise.</summary>
    public static Shapes Tied(int seed, int count) => Draw(seed, count, 2, (random, group) =>
        [0.3 * random.NextNormal(), Math.Round((30 * group) + (5.5 * random.NextNormal()))]);

    public Shapes Stretch(int column, double factor) =>
        this with { Values = [.. Values.Select((value, index) => index % Dimension == column ? factor * value : value)] };

    public ClusteringResult Fit(ClusteringOptions? options = null) => PointClustering.Fit(Values, Dimension, options);

    /// <summary>The share of the points that lie in the cluster with most of their group.</summary>
    public double Agreement(ClusteringResult result) =>
        (double)Groups.Zip(result.Labels()).CountBy(cell => cell).OrderByDescending(cell => cell.Value)
            .DistinctBy(cell => cell.Key.First).DistinctBy(cell => cell.Key.Second).Sum(cell => cell.Value) / Groups.Length;

    private static double[] Blur(SeededRandom random, double noise, double[] point) =>
        Array.ConvertAll(point, value => value + (noise * random.NextNormal()));

    public static Shapes Draw(int seed, int count, int groups, Func<SeededRandom, int, double[]> drawPoint)
    {
        var random = new SeededRandom(seed);
        int[] labels = [.. Enumerable.Range(0, count).Select(point => point % groups)];
        double[] values = [.. labels.SelectMany(group => drawPoint(random, group))];
        return new(values, values.Length / count, labels);
    }
}
