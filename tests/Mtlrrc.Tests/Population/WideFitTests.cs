using Mtlrrc.Kernels;

namespace Mtlrrc.Tests;

/// <summary>Fits with more slopes than rows, where little holds the noise or the centroid's prior in place.</summary>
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
        Assert.InRange(PriorOf(even, random).Freedom, 2 * Policy.SlopeFreedom, Policy.MostSlopeFreedom);
        Assert.Equal(Policy.SlopeFreedom, PriorOf(few, random).Freedom, 1e-9);
    }

    [Theory]
    [InlineData(1e-3, 1e-12)]
    [InlineData(1e-12, 1e-3)]
    public void RowsWithNoFreedomLeftHardlyMoveTheNoise(double misfit, double freedom)
    {
        TaskFit[] fits = [.. Enumerable.Repeat(new TaskFit(misfit, freedom, 0, 0, 0, 1), 10)];
        Assert.Equal(1, NoiseStep.Take(new(1, 50, Policy.LeastDispersion), fits).Noise.Level, 0.02);
    }

    private static CentroidPrior PriorOf(double[] slopes, SeededRandom random)
    {
        var builder = new TaskSetBuilder(Features);
        double[] x = new double[Rows * Features];
        for (int task = 0; task < Tasks; task++)
        {
            random.FillNormal(x);
            builder.Add($"{task}", x, [.. x.Chunk(Features).Select(row => Vectors.Dot(row, slopes) + random.NextNormal())]);
        }

        return MultiTaskTrainer.Fit(builder.Build()).Model.State.Learned!.Population.Prior;
    }
}
