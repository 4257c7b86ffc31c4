#nullable enable
using Mtlrrc;

/// <summary>Forty tasks in two clusters, the last an outlier. A row is two numbers and the code of one of 30 items.</summary>
sealed class World(Family family, ulong seed)
{
    public const int TaskCount = 40, Outlier = 39, ItemCount = 30;

    private ulong _state = seed;

    public static string Id(int task) => $"t{task}";

    public int TrainingRows => family == Family.Binomial ? 300 : 80;

    public double Predictor(int task, ReadOnlySpan<double> row)
    {
        (double first, double second) = task == Outlier ? (-2.0, -2.0) : task % 2 == 0 ? (1.0, -0.5) : (-0.6, 0.9);
        double own = 0.05 * Math.Sin(3 * task);
        return 0.5 + own + ((first + own) * row[0]) + ((second - own) * row[1]) + (0.3 * Math.Sin(5 * row[2]));
    }

    public double[] Row() => [(2 * Uniform()) - 1, (2 * Uniform()) - 1, Math.Floor(ItemCount * Uniform())];

    public double Mean(double predictor) => family switch
    {
        Family.Binomial => 1 / (1 + Math.Exp(-predictor)),
        Family.Poisson => Math.Exp(predictor),
        _ => predictor,
    };

    public double Response(int task, ReadOnlySpan<double> row, double offset = 0)
    {
        double mean = Mean(Predictor(task, row) + offset);
        if (family == Family.Gaussian)
        {
            return mean + (0.3 * Math.Sqrt(-2 * Math.Log(Uniform())) * Math.Cos(2 * Math.PI * Uniform()));
        }

        if (family == Family.Binomial)
        {
            return Uniform() < mean ? 1 : 0;
        }

        int count = 0;
        for (double waited = -Math.Log(Uniform()); waited < mean; waited -= Math.Log(Uniform()))
        {
            count++;
        }

        return count;
    }

    public TaskSet Tasks(bool hasItems = true)
    {
        var builder = new TaskSetBuilder(["price", "heat", "item"]);
        if (hasItems)
        {
            builder.SetLevels(2, [.. Enumerable.Range(0, ItemCount).Select(item => $"item {item}")]);
        }

        for (int task = 0; task < TaskCount; task++)
        {
            double[][] rows = [.. Enumerable.Range(0, TrainingRows).Select(_ => Row())];
            double[] offsets = [.. rows.Select(_ => 0.2 * Uniform())];
            double[] y = [.. rows.Select((row, i) => Response(task, row, offsets[i]))];
            double[] weights = [.. rows.Select((_, i) => i == 0 ? 0.0 : 1.0)];
            builder.Add(Id(task), [.. rows.SelectMany(row => row)], y, weights, offsets);
        }

        return builder.Build();
    }

    /// <summary>The squared error against the true means, over that of predicting their average.</summary>
    public double RelativeError(int task, Func<double[], double> predict)
    {
        double[][] rows = [.. Enumerable.Range(0, 300).Select(_ => Row())];
        double[] truths = [.. rows.Select(row => Mean(Predictor(task, row)))];
        double average = truths.Average();
        return rows.Select((row, i) => Math.Pow(predict(row) - truths[i], 2)).Sum() / truths.Sum(truth => Math.Pow(truth - average, 2));
    }

    /// <summary>The share of new responses that lie inside their intervals.</summary>
    public double Coverage(Func<int, double[], PredictionInterval> predict) => Enumerable.Range(0, 1500).Average(i =>
    {
        double[] row = Row();
        double response = Response(i % 4, row);
        PredictionInterval said = predict(i % 4, row);
        return said.Lower <= response && response <= said.Upper ? 1.0 : 0.0;
    });

    // Its own generator, so that the rows do not depend on the runtime's.
    private double Uniform()
    {
        _state = (_state * 6364136223846793005) + 1442695040888963407;
        return ((_state >> 12) + 0.5) / (1UL << 52);
    }
}
