using nietras.SeparatedValues;

namespace Mtlrrc.Perf;

/// <summary>
/// Trains on a random third of each data set's training rows, feeds the rest in order, and compares with a fit of them
/// all.
/// </summary>
internal static class LiveAccuracy
{
    private const double Level = 0.9;

    public static void Run(string folder, int mostSplits)
    {
        Console.WriteLine(
            "| Data | Family | Deviance over a fresh fit's: fed | Fed and refreshed | 90% coverage: fresh fit | Live |");
        Console.WriteLine("| --- | --- | --- | --- | --- | --- |");
        List<(Family Family, Score Score)> scores = [];
        using SepReader index = Open(Path.Combine(folder, "index.csv"));
        foreach (SepReader.Row entry in index)
        {
            string name = entry["name"].ToString();
            Family family = Enum.Parse<Family>(entry["family"].Span, ignoreCase: true);
            Row[] rows = Read(Path.Combine(folder, name + ".csv"));
            int splits = Math.Min(mostSplits, entry["splits"].Parse<int>());
            scores.Add((family, Score.Mean([.. Enumerable.Range(0, splits).Select(split => Measure(family, rows, split))])));
            Console.WriteLine($"| {name} | {family} | {scores[^1].Score} |");
        }

        foreach (IGrouping<Family, Score> group in scores.GroupBy(score => score.Family, score => score.Score))
        {
            Console.WriteLine($"| Mean of {group.Count()} | {group.Key} | {Score.Mean([.. group])} |");
        }
    }

    private static Score Measure(Family family, Row[] rows, int split)
    {
        var options = new FitOptions { Family = family, Threads = 1 };
        var random = new SeededRandom(split);
        Row[] test = Array.FindAll(rows, row => row.IsTest[split] == 1);
        Row[] training = Array.FindAll(rows, row => row.IsTest[split] == 0);
        ILookup<bool, Row> isEarly = training.ToLookup(_ => random.Next(3) == 0);

        MultiTaskModel fresh = MultiTaskTrainer.Fit(Build(training), options).Model;
        (double deviance, double coverage) = Judge(family, test, row => fresh.TryGetIndex(row.Task, out int task)
            ? fresh.PredictInterval(task, row.Features, Level)
            : fresh.Pooled.PredictInterval(row.Features, Level));

        TaskSet early = Build([.. isEarly[true]]);
        using LiveModel live = MultiTaskTrainer.Fit(early, options).CreateLiveModel(early);
        foreach (Row row in isEarly[false])
        {
            live.Observe(live.GetOrAddTask(row.Task), row.Features, row.Response);
        }

        double fed = Judge(family, test, Predict).Deviance;
        live.Refresh();
        (double refreshed, double liveCoverage) = Judge(family, test, Predict);
        return new(fed / deviance, refreshed / deviance, coverage, liveCoverage);

        PredictionInterval Predict(Row row) => live.PredictInterval(live.GetOrAddTask(row.Task), row.Features, Level);
    }

    private static (double Deviance, double Coverage) Judge(Family family, Row[] test, Func<Row, PredictionInterval> predict)
    {
        double deviance = 0;
        int covered = 0;
        foreach (Row row in test)
        {
            PredictionInterval said = predict(row);
            double eta = family.IsQuadratic() ? said.Mean : Math.Clamp(family.LinkOf(said.Mean), -36, 36);
            deviance += 2 * family.HalfDeviance(eta, row.Response);
            covered += row.Response >= said.Lower && row.Response <= said.Upper ? 1 : 0;
        }

        return (deviance, (double)covered / test.Length);
    }

    private static TaskSet Build(Row[] rows)
    {
        var builder = new TaskSetBuilder(rows[0].Features.Length);
        foreach (IGrouping<string, Row> task in rows.GroupBy(row => row.Task))
        {
            builder.Add(task.Key, [.. task.SelectMany(row => row.Features)], [.. task.Select(row => row.Response)]);
        }

        return builder.Build();
    }

    private static SepReader Open(string path) => Sep.Reader(options => options with { Unescape = true }).FromFile(path);

    private static Row[] Read(string path)
    {
        using SepReader reader = Open(path);
        string[] tests = [.. reader.Header.NamesStartingWith("test")];
        string[] features = [.. reader.Header.ColNames.Except(["task", "y", .. tests])];
        return [.. reader.Enumerate(row =>
            new Row(
                row["task"].ToString(), row[features].ParseToArray<double>(), row["y"].Parse<double>(), row[tests].ParseToArray<int>()))];
    }

    private sealed record Row(string Task, double[] Features, double Response, int[] IsTest);

    private sealed record Score(double Fed, double Refreshed, double FreshCoverage, double LiveCoverage)
    {
        /// <summary>Geometric for the ratios, and arithmetic for the coverage.</summary>
        public static Score Mean(Score[] scores) => new(
            Math.Exp(scores.Average(score => Math.Log(score.Fed))),
            Math.Exp(scores.Average(score => Math.Log(score.Refreshed))),
            scores.Average(score => score.FreshCoverage),
            scores.Average(score => score.LiveCoverage));

        public override string ToString() =>
            $"{Fed:F3} | {Refreshed:F3} | {100 * FreshCoverage:F1}% | {100 * LiveCoverage:F1}%";
    }
}
