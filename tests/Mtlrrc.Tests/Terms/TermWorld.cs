namespace Mtlrrc.Tests;

/// <summary>Tasks scattered about one intercept and three slopes, plus an effect that all of them share.</summary>
internal sealed class TermWorld
{
    private readonly double[] _intercepts;
    private readonly double[][] _slopes;

    public TermWorld(int seed, Family family = Family.Gaussian, int tasks = 40)
    {
        Random = new(seed);
        Family = family;
        double size = family == Family.Gaussian ? 1 : 0.4;
        double level = family == Family.Binomial ? 0 : 1.5;
        double[] centroid = [1, -1, 0.5];
        _intercepts = [.. Enumerable.Range(0, tasks).Select(_ => level + (size * Random.NextNormal()))];
        _slopes = [.. _intercepts
            .Select(_ => Array.ConvertAll(centroid, slope => size * (slope + (0.3 * Random.NextNormal()))))];
    }

    public SeededRandom Random { get; }

    public Family Family { get; }

    /// <summary>Turns three standard normal draws into a row's features. The slopes apply to the first three.</summary>
    public Func<double[], double[]> Features { get; set; } = normals => normals;

    public Func<double[], double> Shared { get; set; } = _ => 0;

    /// <summary>What is recorded of a row's features.</summary>
    public Func<double[], double[]> Recorded { get; set; } = features => features;

    public double Noise { get; init; } = 1;

    public static double Rmse(MultiTaskModel model, IEnumerable<Row> rows) =>
        Math.Sqrt(rows.Average(row => Math.Pow(model.Predict(row.Task, row.X) - row.Mean, 2)));

    public static double Coverage(MultiTaskModel model, IEnumerable<Row> rows) => rows.Average(row =>
        model.PredictInterval(row.Task, row.X, 0.9) is var bounds && bounds.Lower <= row.Y && row.Y <= bounds.Upper
            ? 1
            : 0);

    public static TaskSet Build(Row[] rows, TaskSetBuilder? builder = null)
    {
        builder ??= new(rows[0].X.Length) { AllowsMissing = rows.Any(row => row.X.Any(double.IsNaN)) };
        foreach (IGrouping<int, Row> task in rows.GroupBy(row => row.Task))
        {
            builder.Add($"task {task.Key}", [.. task.SelectMany(row => row.X)], [.. task.Select(row => row.Y)]);
        }

        return builder.Build();
    }

    public static MultiTaskModel Reloaded(MultiTaskModel model) => MadeUpModel.Load(model.ToBytes());

    public void RemoveSlope(int feature) => Array.ForEach(_slopes, slopes => slopes[feature] = 0);

    public Row[] Rows(int each) =>
        [.. Enumerable.Range(0, _intercepts.Length * each).Select(index => Draw(index / each))];

    public FitResult Fit(Row[] rows, FitOptions? options = null) =>
        MultiTaskTrainer.Fit(Build(rows), (options ?? new()) with { Family = Family });

    private Row Draw(int task)
    {
        double[] x = Features([Random.NextNormal(), Random.NextNormal(), Random.NextNormal()]);
        double eta = _intercepts[task] + Plain.Dot(_slopes[task], x) + Shared(x);
        double mean = Likelihood.Of(Family).Mean(eta);
        double y = Family == Family.Gaussian
            ? mean + (Noise * Random.NextNormal())
            : Responses.Draw(Family, mean, Random);
        return new(task, Recorded(x), y, mean);
    }

    internal sealed record Row(int Task, double[] X, double Y, double Mean);
}
