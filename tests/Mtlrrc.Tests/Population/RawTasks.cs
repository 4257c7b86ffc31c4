namespace Mtlrrc.Tests;

/// <summary>
/// A draw as the learner sees it when its columns are left in their own units, so that other software can be compared.
/// </summary>
internal sealed class RawTasks : IDisposable
{
    private readonly WorkerPool _pool = new(1);

    /// <param name="scenario">The kind of data. Task m keeps all but m mod 6 of its rows, so designs are
    /// unequal.</param>
    /// <param name="seed">The seed.</param>
    public RawTasks(Scenario scenario, int seed)
    {
        Draw = scenario.Draw(seed);
        for (int task = 0; task < scenario.Tasks; task++)
        {
            Draw.Training[task] = Draw.Training[task][..^(task % 6)];
        }

        int[] features = [.. Enumerable.Range(0, scenario.Features)];
        TaskSet tasks = Draw.Build();
        var map = new FeatureMap(tasks.FeatureCount, InterceptMode.Shared)
        {
            Kept = features,
            Centers = new double[features.Length],
            InverseScales = [.. features.Select(_ => 1.0)],
        };
        Design = new(Likelihood.Of(scenario.Family), map) { VaryingSlopes = features };
        if (scenario.Categories is [var category])
        {
            Design = Design with
            {
                Categories = [Category.Unfitted(features.Length, 0, category.Levels)],
                Codes = tasks.Codes,
            };
        }

        Source = new(tasks, Design, new int[]?[tasks.Count], _pool.Count, keeps: true);
    }

    public Draw Draw { get; }

    public Design Design { get; }

    public RowSource Source { get; }

    public int[] All => [.. Enumerable.Range(0, Source.Count)];

    public void Dispose() => _pool.Dispose();

    public Learner Learner(Hyperpriors? priors = null, Action<Objective, Objective, double>? accepted = null) =>
        new(Source, Design, _pool, CancellationToken.None)
        {
            Priors = priors ?? Hyperpriors.Default,
            Precision = 1e-9,
            Accepted = accepted,
        };

    public TaskPass Pass() => new(Source, Design, _pool, CancellationToken.None);

    public double[][] Columns(int task) => Array.ConvertAll(Draw.Training[task], row => (double[])[.. row.Numbers, 1]);

    public double[] Padded(params double[] values) => [.. values, .. new double[Design.Stride - values.Length]];

    /// <summary>A full covariance of these variances, with this correlation between all of them.</summary>
    public Covariance Correlated(double correlation, params double[] variances)
    {
        Kernels.Matrix full = Dense.Zeros(Design.Width, Design.Stride);
        for (int i = 0; i < variances.Length; i++)
        {
            for (int j = 0; j < variances.Length; j++)
            {
                full[i][j] = (i == j ? 1 : correlation) * Math.Sqrt(variances[i] * variances[j]);
            }
        }

        return Covariance.Of(full);
    }

    /// <summary>Task m in cluster m mod the count, under vague centroids and with no group means.</summary>
    public Estimate Start(Covariance covariance, NoisePrior noise, int clusters = 1)
    {
        Population population = Population.Unlearned(Design, noise, hasOutliers: false) with
        {
            Clusters =
                [.. Enumerable.Range(0, clusters).Select(_ => new Cluster(Padded(), covariance, 1.0 / clusters))],
            Form = covariance.IsFull ? CovarianceForm.Full : CovarianceForm.Diagonal,
            Prior = new(Padded([.. Enumerable.Repeat(1e6, Design.Width)]), 1e6, IsLearned: false),
        };
        var estimate = Estimate.Of(population, Source.Count);
        Array.ForEach(All, task =>
            estimate.Assignments[task] = estimate.Assignments[task] with { Cluster = task % clusters });
        return estimate;
    }
}
