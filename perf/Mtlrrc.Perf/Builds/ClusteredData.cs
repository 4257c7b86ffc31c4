using System.Globalization;

namespace Mtlrrc.Perf;

/// <summary>
/// Tasks with standard normal features. Centres are standard normal, a task strays 0.2 from its centre in each
/// coefficient, and Gaussian noise has variance 1. One task in fifty is an outlier, with coefficients twice standard
/// normal. Counts have an intercept of 1 and coefficients over twice the root of their number, so that they stay small.
/// </summary>
internal sealed class ClusteredData
{
    private const int TestedTasks = 2_000;
    private const double Spread = 0.2, OutlierShare = 0.02;

    // −1 for an outlier.
    private readonly int[] _clusters;

    public ClusteredData(int taskCount, int clusterCount, Family family, int features = 20, int rows = 30)
    {
        var random = new SeededRandom(seed: 1);
        double[][] centres = [.. Enumerable.Range(0, clusterCount).Select(_ => Normals(random, features))];
        TaskSetBuilder training = new(features), test = new(features);
        double[] x = new double[rows * features], y = new double[rows];
        _clusters = new int[taskCount];
        for (int task = 0; task < taskCount; task++)
        {
            int cluster = _clusters[task] = random.NextDouble() < OutlierShare ? -1 : random.Next(clusterCount);
            double[] w = Normals(random, features);
            for (int j = 0; j < features; j++)
            {
                w[j] = cluster < 0 ? 2 * w[j] : centres[cluster][j] + (Spread * w[j]);
            }

            foreach (TaskSetBuilder part in task < TestedTasks ? [training, test] : (TaskSetBuilder[])[training])
            {
                DrawRows(random, family, w, x, y);
                part.Add(task.ToString(CultureInfo.InvariantCulture), x, y);
            }
        }

        Training = training.Build();
        Test = test.Build();
    }

    public TaskSet Training { get; }

    /// <summary>Fresh rows of the first tasks.</summary>
    public TaskSet Test { get; }

    /// <summary>
    /// How many clusters hold the model's inliers, and how many true inliers are flagged or sit among another
    /// cluster's.
    /// </summary>
    public string DescribeClusters(MultiTaskModel model)
    {
        IGrouping<int, int>[] found =
            [.. Enumerable.Range(0, model.TaskCount).Where(task => !model.IsOutlier(task)).GroupBy(model.GetCluster)];
        int placed = found.Sum(cluster => cluster.Where(task => _clusters[task] >= 0).CountBy(task => _clusters[task])
            .Max(count => (int?)count.Value) ?? 0);
        return $"{found.Length} clusters, {_clusters.Count(cluster => cluster >= 0) - placed} misplaced";
    }

    private static double[] Normals(SeededRandom random, int features)
    {
        double[] values = new double[features];
        random.FillNormal(values);
        return values;
    }

    private static void DrawRows(SeededRandom random, Family family, double[] w, double[] x, double[] y)
    {
        random.FillNormal(x);
        for (int row = 0; row < y.Length; row++)
        {
            double eta = 0;
            for (int j = 0; j < w.Length; j++)
            {
                eta += w[j] * x[(row * w.Length) + j];
            }

            y[row] = family == Family.Gaussian ? eta + random.NextNormal()
                : family == Family.Poisson ? DrawCount(random, Math.Exp(1 + (0.5 * eta / Math.Sqrt(w.Length))))
                : random.NextDouble() < 1 / (1 + Math.Exp(-eta)) ? 1 : 0;
        }
    }

    // The arrivals of a unit-rate process up to the mean.
    private static int DrawCount(SeededRandom random, double mean)
    {
        int count = -1;
        for (double time = 0; time <= mean; time -= Math.Log(1 - random.NextDouble()))
        {
            count++;
        }

        return count;
    }
}
