namespace Mtlrrc.Tests;

/// <summary>A drawn row, with its true mean.</summary>
internal sealed record WorldRow(int Task, double[] X, double Mean, double Y);

/// <summary>
/// Tasks of any family, scattered about one intercept and three slopes. Tests may edit the coefficients.
/// </summary>
internal sealed class World
{
    public World(Family family, int seed, int tasks = 40)
    {
        (double middle, double level, double effect, double spread) = family switch
        {
            Family.Gaussian => (10, 1, 1, 0.3),
            Family.Binomial => (0, 0.3, 0.5, 0.1),
            _ => (1.5, 0.5, 0.4, 0.15),
        };
        Family = family;
        Random = new(seed, (int)family);
        Respond = mean => Responses.Draw(family, mean, Random);
        Intercepts = [.. Enumerable.Range(0, tasks).Select(_ => middle + (level * Random.NextNormal()))];
        Slopes = Array.ConvertAll(Intercepts, _ =>
            Array.ConvertAll([1, -1, 0.5], slope => (effect * slope) + (spread * Random.NextNormal())));
    }

    public Family Family { get; }

    public SeededRandom Random { get; }

    public double[] Intercepts { get; }

    public double[][] Slopes { get; }

    /// <summary>Draws a response of a given mean.</summary>
    public Func<double, double> Respond { get; set; }

    public static TaskSet Build(IEnumerable<WorldRow> rows) =>
        GroupedRows.Build(rows.GroupBy(row => row.Task).Select(task =>
        new RowsOfTask($"t{task.Key}", [.. task.Select(row => row.X)], [.. task.Select(row => row.Y)])));

    /// <summary>The root mean square of the predictions' distances from the true means, on the link's scale.</summary>
    public static double Error(MultiTaskModel model, IEnumerable<WorldRow> rows) => Math.Sqrt(rows.Average(row =>
        Math.Pow(model.Likelihood.LinkOf(model.Predict(row.Task, row.X)) - model.Likelihood.LinkOf(row.Mean), 2)));

    /// <summary>
    /// So many rows of each task, in order of task. The third feature is standard normal unless it is given.
    /// </summary>
    public WorldRow[] Rows(int each, Func<double>? third = null) =>
    [
        .. Enumerable.Range(0, each * Intercepts.Length).Select(index =>
        {
            int task = index / each;
            double[] x = [Random.NextNormal(), Random.NextNormal(), third?.Invoke() ?? Random.NextNormal()];
            double mean = Likelihood.Of(Family).Mean(Intercepts[task] + Plain.Sum(3, j => x[j] * Slopes[task][j]));
            return new WorldRow(task, x, mean, Respond(mean));
        }),
    ];

    public FitResult Fit(IEnumerable<WorldRow> rows, FitOptions? options = null) =>
        MultiTaskTrainer.Fit(Build(rows), (options ?? new()) with { Family = Family, Threads = 1 });
}
