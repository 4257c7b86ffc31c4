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
        foreach (GivenSet set in GivenSet.ReadFolder(folder))
        {
            int splits = Math.Min(mostSplits, set.SplitCount);
            scores.Add((set.Family, Score.Mean([.. Enumerable.Range(0, splits).Select(split => Measure(set, split))])));
            Console.WriteLine($"| {set.Name} | {set.Family} | {scores[^1].Score} |");
        }

        foreach (IGrouping<Family, Score> group in scores.GroupBy(score => score.Family, score => score.Score))
        {
            Console.WriteLine($"| Mean of {group.Count()} | {group.Key} | {Score.Mean([.. group])} |");
        }
    }

    private static Score Measure(GivenSet set, int split)
    {
        Family family = set.Family;
        var options = new FitOptions { Family = family, Threads = 1 };
        var random = new SeededRandom(split);
        GivenRow[] test = set.Test(split);
        GivenRow[] training = set.Training(split);
        ILookup<bool, GivenRow> isEarly = training.ToLookup(_ => random.Next(3) == 0);

        MultiTaskModel fresh = MultiTaskTrainer.Fit(GivenSet.Build(training), options).Model;
        (double deviance, double coverage) = Judge(family, test, row => fresh.TryGetIndex(row.Task, out int task)
            ? fresh.PredictInterval(task, row.Features, Level)
            : fresh.Pooled.PredictInterval(row.Features, Level));

        TaskSet early = GivenSet.Build([.. isEarly[true]]);
        using LiveModel live = MultiTaskTrainer.Fit(early, options).CreateLiveModel(early);
        foreach (GivenRow row in isEarly[false])
        {
            live.Observe(live.GetOrAddTask(row.Task), row.Features, row.Response);
        }

        double fed = Judge(family, test, Predict).Deviance;
        live.Refresh();
        (double refreshed, double liveCoverage) = Judge(family, test, Predict);
        return new(fed / deviance, refreshed / deviance, coverage, liveCoverage);

        PredictionInterval Predict(GivenRow row) => live.PredictInterval(live.GetOrAddTask(row.Task), row.Features, Level);
    }

    private static (double Deviance, double Coverage) Judge(Family family, GivenRow[] test, Func<GivenRow, PredictionInterval> predict)
    {
        double deviance = 0;
        int covered = 0;
        foreach (GivenRow row in test)
        {
            PredictionInterval said = predict(row);
            double eta = Likelihood.Of(family).IsQuadratic ? said.Mean : Math.Clamp(Likelihood.Of(family).LinkOf(said.Mean), -36, 36);
            deviance += 2 * Likelihood.Of(family).HalfDeviance(eta, row.Response);
            covered += row.Response >= said.Lower && row.Response <= said.Upper ? 1 : 0;
        }

        return (deviance, (double)covered / test.Length);
    }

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
