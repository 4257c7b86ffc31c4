using Mtlrrc.Kernels;

namespace Mtlrrc.Perf;

/// <summary>
/// Many small, similar tasks: five standard normal features, 2 to 14 training rows each, and a random intercept with spread 0.7.
/// Slopes are drawn once for each cluster, with spread 1. Gaussian noise has variance 1.
/// </summary>
internal static class TinyTasks
{
    private const int Features = 5, FewestRows = 2, MostRows = 14, TestRows = 10;
    private const double InterceptSpread = 0.7;

    /// <summary>Task m belongs to cluster m mod <paramref name="clusters"/>.</summary>
    public static (TaskSet Training, TaskSet Test) Generate(Family family, int taskCount, int clusters, int seed)
    {
        var random = new SeededRandom(seed);
        double[] slopes = new double[clusters * Features];
        random.FillNormal(slopes);
        TaskSetBuilder training = new(Features), test = new(Features);
        for (int task = 0; task < taskCount; task++)
        {
            double intercept = InterceptSpread * random.NextNormal();
            foreach ((TaskSetBuilder part, int rows) in new[] { (training, FewestRows + random.Next(MostRows - FewestRows + 1)), (test, TestRows) })
            {
                double[] x = new double[rows * Features], y = new double[rows];
                random.FillNormal(x);
                for (int row = 0; row < rows; row++)
                {
                    double mean = Likelihood.Of(family).Mean(intercept + Vectors.Dot(x.AsSpan(row * Features, Features), slopes.AsSpan(task % clusters * Features, Features)));
                    y[row] = family == Family.Gaussian ? mean + random.NextNormal() : random.NextDouble() < mean ? 1 : 0;
                }

                part.Add($"t{task}", x, y);
            }
        }

        return (training.Build(), test.Build());
    }
}
