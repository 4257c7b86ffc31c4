using Mtlrrc.Kernels;

namespace Mtlrrc.Perf;

/// <summary>
/// 150 tasks of 20 features in 3 clusters, trained on 60 rows each, and a stream of new rows for the first 100.
/// </summary>
internal sealed class LiveWorkload
{
    public const int Features = 20, Fed = 100;
    private const int Tasks = 150, Clusters = 3, TrainingRows = 60;

    private readonly Family _family;
    private readonly SeededRandom _random = new(seed: 1);
    private readonly double[][] _slopes;
    private readonly TaskSet _training;
    private readonly FitResult _fit;

    public LiveWorkload(Family family)
    {
        _family = family;
        double size = family == Family.Poisson ? 0.2 : 0.5;
        double[][] centers = [.. Enumerable.Range(0, Clusters).Select(_ => Around(new double[Features], size))];
        _slopes = [.. Enumerable.Range(0, Tasks).Select(task => Around(centers[task % Clusters], 0.2 * size))];
        var builder = new TaskSetBuilder(Features);
        for (int task = 0; task < Tasks; task++)
        {
            Row[] rows = [.. Enumerable.Range(0, TrainingRows).Select(_ => Draw(task))];
            builder.Add($"task-{task}", [.. rows.SelectMany(row => row.Features)], [.. rows.Select(row => row.Response)]);
        }

        _training = builder.Build();
        _fit = MultiTaskTrainer.Fit(_training, new() { Family = family, Threads = 1 });
    }

    /// <summary>The trained tasks, and then as many more as make up the count, with one row each.</summary>
    public LiveModel Create(int count = Tasks)
    {
        LiveModel live = _fit.CreateLiveModel(_training);
        for (int task = Tasks; task < count; task++)
        {
            Row row = Draw(task % Tasks);
            live.Observe(live.GetOrAddTask($"task-{task}"), row.Features, row.Response);
        }

        return live;
    }

    public Row[] Stream(int count) => [.. Enumerable.Range(0, count).Select(_ => Draw(_random.Next(Fed)))];

    private double[] Around(double[] center, double spread) =>
        Array.ConvertAll(center, value => value + (spread * _random.NextNormal()));

    private Row Draw(int task)
    {
        double[] features = Around(new double[Features], 1);
        double mean = Likelihood.Of(_family).Mean(Vectors.Dot(features, _slopes[task]));
        double response = _family == Family.Gaussian ? mean + _random.NextNormal() : _random.NextDouble() < mean ? 1 : 0;
        return new(task, features, _family == Family.Poisson ? Arrivals(mean) : response);
    }

    private int Arrivals(double time)
    {
        int count = 0;
        while ((time += Math.Log(1 - _random.NextDouble())) > 0)
        {
            count++;
        }

        return count;
    }

    internal readonly record struct Row(int Task, double[] Features, double Response);
}
