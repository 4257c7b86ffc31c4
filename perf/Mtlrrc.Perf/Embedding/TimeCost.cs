using System.Diagnostics;
using static Mtlrrc.Perf.LiveScale;

namespace Mtlrrc.Perf;

/// <summary>What a time costs: the same drifting rows are fitted and observed with it and without.</summary>
internal static class TimeCost
{
    private const int Tasks = 2000, Times = 100, HotTasks = 100, Repeats = 4;

    public static void Run()
    {
        Console.WriteLine("| Features | Fit, ms | With a time | Observe, ns | ObserveAt |\n| --- | --- | --- | --- | --- |");
        foreach ((int features, _) in Sizes)
        {
            (TaskSet plain, _) = Build(features, hasTimes: false);
            (TaskSet timed, double[] levels) = Build(features, hasTimes: true);
            (FitResult plainFit, double plainTime) = Fit(plain);
            (FitResult timedFit, double timedTime) = Fit(timed);
            using LiveModel still = plainFit.CreateLiveModel(plain);
            using LiveModel moving = timedFit.CreateLiveModel(timed);
            var world = new World(features);
            long rows = 0;
            double observe = Nanoseconds(world, HotTasks, row => still.Observe(row.Task, row.Features, row.Response + levels[row.Task]));
            double observeAt = Nanoseconds(
                world, HotTasks, row => moving.ObserveAt(row.Task, Times + (rows++ / HotTasks), row.Features, row.Response + levels[row.Task]));
            Print($"| {features} | {plainTime:F0} | {timedTime / plainTime:F1}× | {observe:F0} | {observeAt / observe:F2}× |");
        }
    }

    private static (FitResult Fit, double Milliseconds) Fit(TaskSet tasks) => Enumerable.Range(0, Repeats).Select(_ =>
    {
        long started = Stopwatch.GetTimestamp();
        return (Fit: MultiTaskTrainer.Fit(tasks, new() { Threads = 1 }), Time: Stopwatch.GetElapsedTime(started).TotalMilliseconds);
    }).MinBy(run => run.Time);

    private static (TaskSet Tasks, double[] Levels) Build(int features, bool hasTimes)
    {
        var world = new World(features);
        var builder = new TaskSetBuilder(features);
        double[] levels = new double[Tasks];
        for (int task = 0; task < Tasks; task++)
        {
            Row[] rows = world.Rows(Times, _ => task);
            double[] responses = Array.ConvertAll(rows, row => row.Response + (levels[task] += 0.15 * world.Normal()));
            builder.Add(World.IdOf(task), [.. rows.SelectMany(row => row.Features)], responses);
            if (hasTimes)
            {
                builder.SetTimes([.. Enumerable.Range(0, Times).Select(time => (double)time)]);
            }
        }

        return (builder.Build(), levels);
    }
}
