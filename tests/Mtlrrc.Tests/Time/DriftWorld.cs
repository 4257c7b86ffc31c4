namespace Mtlrrc.Tests;

internal sealed record TimedRow(int Task, double Time, double[] X, double Y, double Mean);

/// <summary>Tasks of two features whose levels walk and have spells, drawn one time after another.</summary>
internal sealed class DriftWorld
{
    private readonly Family _family;
    private readonly SeededRandom _random;
    private readonly double[][] _slopes;
    private readonly double[] _spells;

    public DriftWorld(Family family = Family.Gaussian, int tasks = 60, int seed = 1)
    {
        _family = family;
        _random = new(seed);
        _slopes = [.. Enumerable.Range(0, tasks).Select(_ => (double[])[0.5 + (0.1 * _random.NextNormal()), -0.3])];
        _spells = new double[tasks];
        Levels = [.. Enumerable.Range(0, tasks).Select(_ => (family == Family.Binomial ? 0 : 2) + (0.4 * _random.NextNormal()))];
    }

    public static double[] Probe => [0.5, -1];

    public double Walk { get; set; }

    public double Spell { get; init; }

    public double Duration { get; init; } = 4;

    public double Trend { get; set; }

    /// <summary>Each task's intercept and walk.</summary>
    public double[] Levels { get; }

    public double Now { get; private set; }

    public static TaskSet Build(IEnumerable<TimedRow> rows, bool hasTimes = true)
    {
        var builder = new TaskSetBuilder(2);
        foreach (IGrouping<int, TimedRow> task in rows.GroupBy(row => row.Task))
        {
            builder.Add($"task-{task.Key}", [.. task.SelectMany(row => row.X)], [.. task.Select(row => row.Y)]);
            if (hasTimes)
            {
                builder.SetTimes([.. task.Select(row => row.Time)]);
            }
        }

        return builder.Build();
    }

    public static void Feed(LiveModel live, IEnumerable<TimedRow> rows)
    {
        foreach (TimedRow row in rows)
        {
            live.ObserveAt(row.Task, row.Time, row.X, row.Y);
        }
    }

    /// <summary>One row of every task at each of the next times.</summary>
    public TimedRow[] Next(int times) => [.. Enumerable.Range(0, times).SelectMany(_ => Step())];

    public FitResult Fit(IEnumerable<TimedRow> rows, bool hasTimes = true) =>
        MultiTaskTrainer.Fit(Build(rows, hasTimes), new() { Family = _family, Threads = 1 });

    /// <summary>A live model that was trained on the next times.</summary>
    public LiveModel Live(int times)
    {
        TimedRow[] rows = Next(times);
        return Fit(rows).CreateLiveModel(Build(rows));
    }

    public double Deviance(IEnumerable<TimedRow> rows, Func<TimedRow, double> predict)
    {
        var likelihood = Likelihood.Of(_family);
        return rows.Average(row => 2 * likelihood.HalfDeviance(likelihood.LinkOf(predict(row)), row.Y));
    }

    private TimedRow[] Step()
    {
        Now++;
        double persistence = Now == 1 ? 0 : Math.Exp(-1 / Duration);
        return [.. Levels.Select((_, task) =>
        {
            Levels[task] += Trend + (Walk * _random.NextNormal());
            _spells[task] = (persistence * _spells[task]) + (Spell * Math.Sqrt(1 - (persistence * persistence)) * _random.NextNormal());
            double[] x = [_random.NextNormal(), _random.NextNormal()];
            double mean = Likelihood.Of(_family).Mean(Levels[task] + _spells[task] + Plain.Dot(x, _slopes[task]));
            double y = _family == Family.Gaussian ? mean + (0.3 * _random.NextNormal()) : Responses.Draw(_family, mean, _random);
            return new TimedRow(task, Now, x, y, mean);
        })];
    }
}
