using Mtlrrc.Kernels;

namespace Mtlrrc.Tests;

/// <summary>One task's rows, in a form that tests can edit.</summary>
internal sealed record RowsOfTask(string Id, double[][] X, double[] Y, double[]? Weights = null, double[]? Offsets = null);

/// <summary>Tasks with standard normal features, a random intercept, and slopes that depend on the cluster. Task m is in cluster m mod the count.</summary>
internal sealed record GroupedRows(Family Family = Family.Gaussian, int Tasks = 24, int Features = 3, int Clusters = 2, int Seed = 1)
{
    public const double InterceptSpread = 0.7;

    public Func<int, int> RowCount { get; init; } = _ => 20;

    public static TaskSet Build(IEnumerable<RowsOfTask> tasks)
    {
        var builder = new TaskSetBuilder(tasks.First().X[0].Length);
        foreach (RowsOfTask task in tasks)
        {
            builder.Add(task.Id, [.. task.X.SelectMany(row => row)], task.Y, task.Weights, task.Offsets);
        }

        return builder.Build();
    }

    public static double[] Predictions(MultiTaskModel model, TaskSet tasks) =>
    [
        .. Enumerable.Range(0, tasks.Count).SelectMany(task => Enumerable.Range(0, tasks.Rows(task).Count).Select(row =>
            model.Predict(model.IndexOf(tasks.TaskIds[task]), tasks.Rows(task).Features(row), tasks.Rows(task).Offset(row)))),
    ];

    public double[] Slopes(int task)
    {
        double[] slopes = new double[Features];
        new SeededRandom(Seed, -1 - (task % Clusters)).FillNormal(slopes);
        return [.. slopes.Select(slope => Likelihood.Of(Family).HasExposures ? slope / 2 : slope)];
    }

    /// <summary>Each <paramref name="draw"/> gives other rows of the same tasks.</summary>
    public RowsOfTask[] Rows(int draw = 0) => [.. Enumerable.Range(0, Tasks).Select(task =>
    {
        (double intercept, double[] slopes) = (InterceptSpread * new SeededRandom(Seed, task).NextNormal(), Slopes(task));
        var random = new SeededRandom(Seed + (1000L * (draw + 1)), task);
        double[][] x = [.. Enumerable.Range(0, RowCount(task)).Select(_ => new double[Features])];
        Array.ForEach(x, row => random.FillNormal(row));
        return new RowsOfTask($"t{task}", x, [.. x.Select(row => Responses.Draw(Family, Likelihood.Of(Family).Mean(intercept + Vectors.Dot(row, slopes)), random))]);
    })];

    public TaskSet Build(int draw = 0) => Build(Rows(draw));
}
