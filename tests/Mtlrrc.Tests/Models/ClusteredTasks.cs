namespace Mtlrrc.Tests;

/// <summary>Seeded tasks of any family around two opposite centres, the even tasks on one and the odd on the other.</summary>
internal sealed class ClusteredTasks(Family family, int features, int seed = 1)
{
    private readonly Random _random = new(seed);
    private readonly SeededRandom _others = new(seed);

    public static Regularization Strengths { get; } = new(0.5, 0.5, OutlierPenalty.Scad(0.3));

    /// <summary>Joins each task to the next two of its own cluster.</summary>
    public static TaskGraph Graph(int count) => TaskGraph.FromEdges(
        count, [.. from task in Enumerable.Range(0, count) from step in (int[])[2, 4] where task + step < count select new TaskEdge(task, task + step, 1)]);

    /// <summary>A task's coefficients, about 1.2 long. An outlier's are at right angles to both centres.</summary>
    public double[] Coefficients(int task, bool isOutlier = false) =>
        [.. Enumerable.Range(0, features).Select(j => ((isOutlier ? 2 * Sign(j) : 1.2 * Sign(task)) + (0.1 * Normal())) / Math.Sqrt(features))];

    public (double[] X, double[] Y) Rows(int task, int count) => Rows(Coefficients(task), count);

    public (double[] X, double[] Y) Rows(double[] coefficients, int count)
    {
        double[] x = [.. Enumerable.Range(0, count * features).Select(_ => Normal())];
        return (x, [.. x.Chunk(features).Select(row => Response(0.3 + Plain.Dot(row, coefficients)))]);
    }

    public TaskSet Build(int count, int rows) => Build([.. Enumerable.Range(0, count).Select(task => Rows(task, rows))]);

    public TaskSet Build((double[] X, double[] Y)[] tasks)
    {
        var builder = new TaskSetBuilder(features);
        for (int task = 0; task < tasks.Length; task++)
        {
            builder.Add($"task-{task}", tasks[task].X, tasks[task].Y);
        }

        return builder.Build();
    }

    public MultiTaskSolver Solver(int count, int rows, SolverOptions? options = null) =>
        new(Build(count, rows), Graph(count), (options ?? new()) with { Family = family });

    private static int Sign(int index) => 1 - (2 * (index % 2));

    private double Normal() => Math.Sqrt(-2 * Math.Log(1 - _random.NextDouble())) * Math.Cos(Math.Tau * _random.NextDouble());

    private double Response(double eta)
    {
        if (family > Family.Poisson)
        {
            return Responses.Draw(family, Math.Exp(eta), _others);
        }

        if (family != Family.Poisson)
        {
            return family == Family.Gaussian ? eta + (0.5 * Normal()) : _random.NextDouble() < Likelihood.Of(family).Mean(eta) ? 1 : 0;
        }

        int arrivals = 0;
        for (double time = Math.Exp(eta); (time += Math.Log(1 - _random.NextDouble())) > 0;)
        {
            arrivals++;
        }

        return arrivals;
    }
}
