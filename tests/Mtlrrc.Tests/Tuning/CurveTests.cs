namespace Mtlrrc.Tests;

/// <summary>Tasks whose slopes lie along a closed curve, where no clusters are right.</summary>
public sealed class CurveTests
{
    private const int Tasks = 400, Rows = 15, Features = 24, Harmonics = 4;

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void TheGraphOfNeighborsWinsAlongACurve(int seed)
    {
        var random = new SeededRandom(seed);
        double[][] slopes = Curve(random);

        FitResult result = MultiTaskTrainer.Fit(Draw(random, slopes, Rows), new());

        Assert.Equal(TaskStructure.Neighbors, result.Structure);
        int local = result.Graph.Edges.ToArray().Count(edge => Math.Abs(Math.IEEERemainder(edge.From - edge.To, Tasks)) < Tasks / 10);
        Assert.InRange(local, 0.9 * result.Graph.EdgeCount, result.Graph.EdgeCount);

        // The noise has variance 1. Even told the curve's 8 directions, least squares on a task's own 15 rows would score 1 + 8/6.
        Assert.InRange(result.Model.Evaluate(Draw(random, slopes, 50)).Deviance, 1, 1.75);
    }

    private static double[] Normals(SeededRandom random, int count) => [.. Enumerable.Range(0, count).Select(_ => random.NextNormal())];

    private static double[][] Curve(SeededRandom random)
    {
        double[][] amplitudes = [.. Enumerable.Range(0, Features).Select(_ => Normals(random, 2 * Harmonics))];
        double Wave(int wave, int task) => Math.Cos((Math.Tau * ((wave / 2) + 1) * task / Tasks) + (wave * Math.PI / 2));
        return [.. Enumerable.Range(0, Tasks).Select(task => Array.ConvertAll(amplitudes, sizes => sizes.Select((size, wave) => size * Wave(wave, task)).Sum()))];
    }

    private static TaskSet Draw(SeededRandom random, double[][] slopes, int rows)
    {
        var builder = new TaskSetBuilder(Features);
        for (int task = 0; task < Tasks; task++)
        {
            double[] x = Normals(random, rows * Features);
            double[] y = [.. x.Chunk(Features).Select(row => row.Zip(slopes[task], (value, slope) => value * slope).Sum() + random.NextNormal())];
            builder.Add($"{task}", x, y);
        }

        return builder.Build();
    }
}
