using System.Globalization;

namespace Mtlrrc.Perf;

/// <summary>
/// Tasks of 30 rows and 20 standard normal features. Centres are standard normal, a task strays 0.2 from its centre in each
/// coefficient, and Gaussian noise has variance 1. One task in fifty is an outlier, with coefficients twice standard
/// normal.
/// </summary>
internal sealed class ClusteredData
{
    private const int Rows = 30, Features = 20, TestedTasks = 2_000;
    private const double Spread = 0.2, OutlierShare = 0.02;

    // −1 for an outlier.
    private readonly int[] _clusters;

    public ClusteredData(int taskCount, int clusterCount, Family family)
    {
        var random = new SeededRandom(seed: 1);
        double[][] centres = [.. Enumerable.Range(0, clusterCount).Select(_ => Normals(random))];
        TaskSetBuilder training = new(Features), test = new(Features);
        double[] x = new double[Rows * Features], y = new double[Rows];
        _clusters = new int[taskCount];
        for (int task = 0; task < taskCount; task++)
        {
            int cluster = _clusters[task] = random.NextDouble() < OutlierShare ? -1 : random.Next(clusterCount);
            double[] w = Normals(random);
            for (int j = 0; j < Features; j++)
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

    private static double[] Normals(SeededRandom random)
    {
        double[] values = new double[Features];
        random.FillNormal(values);
        return values;
    }

    private static void DrawRows(SeededRandom random, Family family, double[] w, double[] x, double[] y)
    {
        random.FillNormal(x);
        for (int row = 0; row < Rows; row++)
        {
            double eta = 0;
            for (int j = 0; j < Features; j++)
            {
                eta += w[j] * x[(row * Features) + j];
            }

            y[row] = family == Family.Gaussian ? eta + random.NextNormal()
                : random.NextDouble() < 1 / (1 + Math.Exp(-eta)) ? 1 : 0;
        }
    }
}
