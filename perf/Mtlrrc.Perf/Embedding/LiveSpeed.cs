using System.Diagnostics;
using Row = Mtlrrc.Perf.LiveWorkload.Row;

namespace Mtlrrc.Perf;

/// <summary>
/// Times a live model's calls. Jobs that are compared take turns in short rounds, and the median round counts.
/// </summary>
internal static class LiveSpeed
{
    private const int Rounds = 200, RowsPerRound = 100, SingleCalls = 20_000;

    public static void Run(int crowd)
    {
        var cholesky = new CholeskyBenchmarks { Order = LiveWorkload.Features, Library = "managed" };
        cholesky.Setup();
        Console.WriteLine(
            $"| Family | Clusters | Observe, mean | In Choleskys | Among {crowd:N0} tasks "
            + "| Observe, p50, p99 | Predict | PredictInterval, p50, p99 |");
        Console.WriteLine("| --- | --- | --- | --- | --- | --- | --- | --- |");
        List<string> upkeep = [];
        foreach (Family family in (Family[])[Family.Gaussian, Family.Binomial, Family.Poisson])
        {
            var workload = new LiveWorkload(family);
            long before = GC.GetTotalMemory(forceFullCollection: true);
            using LiveModel large = workload.Create(crowd);
            long bytes = (GC.GetTotalMemory(forceFullCollection: true) - before) / large.TaskCount;
            WarmUp(workload, cholesky);
            using LiveModel small = workload.Create();
            double[] means = Race(
                workload,
                row => small.Observe(row.Task, row.Features, row.Response),
                row => large.Observe(row.Task, row.Features, row.Response),
                _ => cholesky.Factor(),
                row => small.Predict(row.Task, row.Features));
            string observe = Percentiles(workload, row => small.Observe(row.Task, row.Features, row.Response));
            string interval = Percentiles(workload, row => small.PredictInterval(row.Task, row.Features, 0.9));
            Console.WriteLine(
                $"| {family} | {small.ClusterCount} | {means[0]:F2} | {means[0] / means[2]:F1} | {means[1] / means[0]:F2}× "
                + $"| {observe} | {means[3]:F3} | {interval} |");
            upkeep.Add($"| {family} | {bytes:N0} | {Upkeep(small)} |");
        }

        Console.WriteLine("\nTimes above are in µs. With 150 tasks:\n");
        Console.WriteLine("| Family | Bytes a task in memory | In a checkpoint | Refresh, ms | Save, ms | Load, ms |");
        Console.WriteLine("| --- | --- | --- | --- | --- | --- |");
        upkeep.ForEach(Console.WriteLine);
    }

    // Long enough for the runtime to finish optimising.
    private static void WarmUp(LiveWorkload workload, CholeskyBenchmarks cholesky)
    {
        using LiveModel live = workload.Create();
        for (var clock = Stopwatch.StartNew(); clock.Elapsed.TotalSeconds < 2;)
        {
            foreach (Row row in workload.Stream(RowsPerRound))
            {
                live.Observe(row.Task, row.Features, row.Response);
                live.PredictInterval(row.Task, row.Features, 0.9);
                cholesky.Factor();
            }
        }
    }

    private static double[] Race(LiveWorkload workload, params Action<Row>[] jobs)
    {
        double[][] times = Array.ConvertAll(jobs, _ => new double[Rounds]);
        for (int round = 0; round < Rounds; round++)
        {
            Row[] rows = workload.Stream(RowsPerRound);
            foreach ((int index, Action<Row> job) in jobs.Index())
            {
                times[index][round] = Microseconds(() => Array.ForEach(rows, job)) / RowsPerRound;
            }
        }

        return Array.ConvertAll(times, rounds => Quantiles.Median(rounds));
    }

    private static string Percentiles(LiveWorkload workload, Action<Row> job)
    {
        double[] times = Array.ConvertAll(workload.Stream(SingleCalls), row => Microseconds(() => job(row)));
        return $"{Quantiles.Median(times):F2}, {Quantiles.Nearest(times, 0.99):F2}";
    }

    private static string Upkeep(LiveModel live)
    {
        string path = Path.GetTempFileName();
        try
        {
            double refresh = Milliseconds(() => live.Refresh());
            double save = Milliseconds(() => live.Save(path));
            double load = Milliseconds(() => LiveModel.Load(path).Dispose());
            return $"{new FileInfo(path).Length / live.TaskCount:N0} | {refresh:F1} | {save:F1} | {load:F1}";
        }
        finally
        {
            File.Delete(path);
        }
    }

    private static double Milliseconds(Action job) =>
        Quantiles.Median([.. Enumerable.Range(0, 5).Select(_ => Microseconds(job))]) / 1000;

    private static double Microseconds(Action job)
    {
        long started = Stopwatch.GetTimestamp();
        job();
        return (Stopwatch.GetTimestamp() - started) * 1e6 / Stopwatch.Frequency;
    }
}
