using Mtlrrc.Kernels;

namespace Mtlrrc.Tests;

/// <summary>
/// Fits with more slopes than a task has rows, where little holds the noise or the centroid's prior in place.
/// </summary>
public sealed class WideFitTests
{
    private const int Features = 400, Tasks = 20, Rows = 15;

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void TheSlopesPriorHasHeavyTailsOnlyWhereAFewSlopesStandOut(int seed)
    {
        var random = new SeededRandom(seed);
        double[] even = [.. Enumerable.Range(0, Features).Select(_ => 0.1 * random.NextNormal())];
        double[] few = [.. Enumerable.Range(0, Features).Select(slope => slope % 100 == 0 ? 1.0 : 0)];
        double[] evenPrior = PriorOf(even, random).Variances[..Features];
        CentroidPrior fewPrior = PriorOf(few, random);
        Assert.InRange(evenPrior.Max() / evenPrior.Min(), 1, 10);
        Assert.All(few.Index(), slope =>
            Assert.Equal(slope.Item > 0, fewPrior.Variances[slope.Index] > 30 * fewPrior.Typical));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void ASmallClusterIsFoundAmongOutliersThoughEachTaskShowsHalfOfIt(int seed)
    {
        const int Width = 40, Count = 150, Small = 8, Outliers = 15;
        var random = new SeededRandom(seed);
        double[] Normals(double size) => [.. Enumerable.Range(0, Width).Select(_ => size * random.NextNormal())];
        double[][] centroids = [Normals(1), Normals(1), Normals(1), Normals(1)];
        double[] Slopes(int task) => task >= Count - Outliers
            ? Normals(2)
            : [.. centroids[task < Small ? 3 : task % 3].Zip(Normals(0.1), (center, own) => center + own)];

        MultiTaskModel model = Fit(random, [.. Enumerable.Range(0, Count).Select(Slopes)], rows: Width / 2);

        Assert.Equal(Enumerable.Range(Count - Outliers, Outliers), Enumerable.Range(0, Count).Where(model.IsOutlier));
        Assert.Equal(
            Enumerable.Range(0, Small),
            Enumerable.Range(0, Count - Outliers).Where(task => model.GetCluster(task) == model.GetCluster(0)));
    }

    private static CentroidPrior PriorOf(double[] slopes, SeededRandom random) =>
        Fit(random, [.. Enumerable.Repeat(slopes, Tasks)], Rows).State.Learned!.Population.Prior;

    private static MultiTaskModel Fit(SeededRandom random, double[][] slopes, int rows)
    {
        int features = slopes[0].Length;
        var builder = new TaskSetBuilder(features);
        double[] x = new double[rows * features];
        foreach ((int task, double[] own) in slopes.Index())
        {
            random.FillNormal(x);
            builder.Add(
                $"{task}", x, [.. x.Chunk(features).Select(row => Vectors.Dot(row, own) + random.NextNormal())]);
        }

        return MultiTaskTrainer.Fit(builder.Build()).Model;
    }
}
