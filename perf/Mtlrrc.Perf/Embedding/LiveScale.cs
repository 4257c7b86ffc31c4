using System.Diagnostics;
using System.Globalization;

namespace Mtlrrc.Perf;

/// <summary>
/// A live model of many Gaussian tasks in three clusters. It uses only what every release with a live model has, so the
/// same file can be built against an earlier one.
/// </summary>
internal static class LiveScale
{
    private const int HotTasks = 100, Rounds = 600, RowsPerRound = 400, TrainedTasks = 3000;

    public static (int Features, int Rows)[] Sizes => [(3, 10), (8, 20), (20, 30)];

    /// <summary>Memory, the hot calls and a refresh, at each size.</summary>
    public static void Run(int tasks)
    {
        Console.WriteLine("| Features | Bytes a task | Observe, 100 tasks | Observe, all | Predict | PredictInterval | Refresh, MB | Refresh, s |");
        Console.WriteLine("| --- | --- | --- | --- | --- | --- | --- | --- |");
        foreach ((int features, int rows) in Sizes)
        {
            var world = new World(features);
            TaskSet training = world.Tasks(tasks, rows);
            FitResult fit = MultiTaskTrainer.Fit(world.Tasks(Math.Min(tasks, TrainedTasks), rows), new() { Threads = 1 });
            long before = GC.GetTotalMemory(forceFullCollection: true);
            using LiveModel live = fit.CreateLiveModel(training);
            long bytes = (GC.GetTotalMemory(forceFullCollection: true) - before) / tasks;
            double hot = Nanoseconds(world, HotTasks, row => live.Observe(row.Task, row.Features, row.Response));
            double all = Nanoseconds(world, tasks, row => live.Observe(row.Task, row.Features, row.Response));
            double predict = Nanoseconds(world, HotTasks, row => live.Predict(row.Task, row.Features));
            double interval = Nanoseconds(world, HotTasks, row => live.PredictInterval(row.Task, row.Features, 0.9));
            long allocated = GC.GetTotalAllocatedBytes(precise: true);
            var clock = Stopwatch.StartNew();
            live.Refresh();
            double megabytes = (GC.GetTotalAllocatedBytes(precise: true) - allocated) / 1e6;
            Print($"| {features} | {bytes:N0} | {hot:F0} | {all:F0} | {predict:F0} | {interval:F0} | {megabytes:F1} | {clock.Elapsed.TotalSeconds:F2} |");
            GC.KeepAlive(training);
        }

        Console.WriteLine("\nCalls are in ns, the lower quartile of the rounds.");
    }

    /// <summary>The latency of one thread's calls while another does each kind of upkeep.</summary>
    public static void Pauses(int tasks)
    {
        var world = new World(features: 3);
        TaskSet training = world.Tasks(TrainedTasks, 10);
        using LiveModel live = MultiTaskTrainer.Fit(training).CreateLiveModel(training);
        for (int task = TrainedTasks; task < tasks; task++)
        {
            int number = live.GetOrAddTask(World.IdOf(task));
            Array.ForEach(world.Rows(5, _ => task), row => live.Observe(number, row.Features, row.Response));
        }

        string path = Path.GetTempFileName();
        Row[] rows = world.Rows(1 << 18, random => random.Next(tasks));
        long[][] ticks = [new long[1 << 22], new long[1 << 22]];
        (string, Action)[] jobs =
            [("Idle", () => Thread.Sleep(1000)), ("Refresh", () => live.Refresh()), ("Save", () => live.Save(path)), ("ToModel", () => live.ToModel())];
        Console.WriteLine("| Meanwhile | Seconds | Predict, p99.9 | Observe, p99.9 | Worst, ms |\n| --- | --- | --- | --- | --- |");
        foreach ((string name, Action job) in jobs)
        {
            GC.Collect();
            var clock = Stopwatch.StartNew();
            var thread = new Thread(job.Invoke);
            thread.Start();
            (int count, long worst) = Call(live, rows, ticks, thread);
            thread.Join();
            double[] tails = Array.ConvertAll(ticks, times => times.Take(count).Order().ElementAt((int)(0.999 * count)) * 1e6 / Stopwatch.Frequency);
            Print($"| {name} | {clock.Elapsed.TotalSeconds:F1} | {tails[0]:F1} | {tails[1]:F1} | {worst * 1e3 / Stopwatch.Frequency:F1} |");
        }

        File.Delete(path);
        Console.WriteLine("\nPercentiles are in µs.");
    }

    public static void Print(FormattableString line) => Console.WriteLine(FormattableString.Invariant(line));

    /// <summary>The time of one call. The first half of the rounds lets the runtime finish optimising.</summary>
    public static double Nanoseconds(World world, int tasks, Action<Row> call)
    {
        double[] times = new double[Rounds];
        for (int round = -Rounds; round < Rounds; round++)
        {
            Row[] rows = world.Rows(RowsPerRound, random => random.Next(tasks));
            long started = Stopwatch.GetTimestamp();
            Array.ForEach(rows, call);
            times[Math.Max(0, round)] = Stopwatch.GetElapsedTime(started).TotalNanoseconds / RowsPerRound;
        }

        return times.Order().ElementAt(Rounds / 4);
    }

    private static (int Count, long Worst) Call(LiveModel live, Row[] rows, long[][] ticks, Thread job)
    {
        long calls = 0;
        long worst = 0;
        for (; calls % 256 != 0 || calls == 0 || job.IsAlive; calls++)
        {
            Row row = rows[calls % rows.Length];
            long started = Stopwatch.GetTimestamp();
            live.Predict(row.Task, row.Features);
            long predicted = Stopwatch.GetTimestamp();
            live.Observe(row.Task, row.Features, row.Response);
            long observed = Stopwatch.GetTimestamp();
            (ticks[0][calls % ticks[0].Length], ticks[1][calls % ticks[1].Length]) = (predicted - started, observed - predicted);
            worst = Math.Max(worst, observed - started);
        }

        return ((int)Math.Min(calls, ticks[0].Length), worst);
    }

    internal sealed record Row(int Task, double[] Features, double Response);

    /// <summary>Each task's slopes follow from its number, so a million need no memory.</summary>
    internal sealed class World(int features)
    {
        private readonly Random _random = new(1);

        public static string IdOf(int task) => string.Create(CultureInfo.InvariantCulture, $"task-{task}");

        public double Normal() => Math.Sqrt(-2 * Math.Log(1 - _random.NextDouble())) * Math.Cos(Math.Tau * _random.NextDouble());

        public Row[] Rows(int count, Func<Random, int> taskOf) => [.. Enumerable.Range(0, count).Select(_ => Draw(taskOf(_random)))];

        public TaskSet Tasks(int count, int rows)
        {
            var builder = new TaskSetBuilder(features);
            for (int task = 0; task < count; task++)
            {
                Row[] own = Rows(rows, _ => task);
                builder.Add(IdOf(task), [.. own.SelectMany(row => row.Features)], Array.ConvertAll(own, row => row.Response));
            }

            return builder.Build();
        }

        private Row Draw(int task)
        {
            double[] x = new double[features];
            double response = Normal();
            for (int feature = 0; feature < features; feature++)
            {
                double centroid = Math.Sin(2.0 * (1 + (task % 3)) * (1 + feature));
                double own = ((uint)task * 2654435761u * (uint)((2 * feature) + 1) / (double)uint.MaxValue) - 0.5;
                x[feature] = Math.Sqrt(12) * (_random.NextDouble() - 0.5);
                response += x[feature] * (centroid + (0.5 * own));
            }

            return new(task, x, response);
        }
    }
}
