using System.CommandLine;
using System.Diagnostics;

namespace Mtlrrc.Perf;

/// <summary>Times a service's jobs one by one, so that it can show their spread, their answers, and how well a time limit is kept.</summary>
internal sealed class EmbeddingCommand : IPerfCommand
{
    public Command Create()
    {
        var command = new Command("embedding", "Cold fit, refit, new task and time limit at the paper's size, with status and objective.");
        command.SetAction(_ => Run());
        return command;
    }

    private static void Run()
    {
        using var workload = new FitWorkload();
        Console.WriteLine("| Job | Median, ms | p99, ms | Of a cold fit | Converged | Mean iterations | Last objective |");
        Console.WriteLine("| --- | --- | --- | --- | --- | --- | --- |");
        Timed[] cold = Time(100, () => workload.Cold(SolverAlgorithm.Fast));
        Report("Cold fit", cold, cold);

        // These refits end with every task back on its first rows, so their last objective should be the cold fit's.
        Report("Refit after one task is redrawn", Time(300, workload.Refit), cold);
        Report("New task", Time(1500, () => new(workload.NewTask().Status, 0, double.NaN, 0, 0)), cold);
        Report("Cold fit by the paper's ADMM", Time(3, () => workload.Cold(SolverAlgorithm.PaperAdmm)), cold);

        Timed[] whole = Time(50, () => workload.SolveWithin(Timeout.InfiniteTimeSpan));
        double solve = Quantile(whole, 0.5), iteration = solve / whole[0].Result.Iterations;
        Console.WriteLine($"\nA cold solve takes {solve:F2} ms, or {iteration:F3} ms an iteration. Time past the limit, in iterations:\n");
        Console.WriteLine("| Limit, ms | Median | p99 | Stopped by the limit |");
        Console.WriteLine("| --- | --- | --- | --- |");
        foreach (double limit in (double[])[0, 0.1 * solve, 0.25 * solve, 0.5 * solve, 0.75 * solve])
        {
            Timed[] runs = Time(200, () => workload.SolveWithin(TimeSpan.FromMilliseconds(limit)));
            double Past(double share) => (Quantile(runs, share) - limit) / iteration;
            Console.WriteLine($"| {limit:F2} | {Past(0.5):F2} | {Past(0.99):F2} | {Share(runs, SolveStatus.TimeLimit)} |");
        }
    }

    // As many runs again go first, to warm up.
    private static Timed[] Time(int runs, Func<SolveResult> job) =>
    [
        .. Enumerable.Range(0, 2 * runs).Select(_ =>
        {
            long started = Stopwatch.GetTimestamp();
            SolveResult result = job();
            return new Timed(Stopwatch.GetElapsedTime(started).TotalMilliseconds, result);
        }).ToArray()[runs..],
    ];

    private static void Report(string job, Timed[] runs, Timed[] cold)
    {
        string answer = double.IsNaN(runs[^1].Result.Objective) ? "|" : $"{runs.Average(run => run.Result.Iterations):F1} | {runs[^1].Result.Objective:F4}";
        double median = Quantile(runs, 0.5);
        Console.WriteLine($"| {job} | {median:F3} | {Quantile(runs, 0.99):F3} | {median / Quantile(cold, 0.5):G3} | {Share(runs, SolveStatus.Converged)} | {answer} |");
    }

    private static string Share(Timed[] runs, SolveStatus status) => $"{runs.Count(run => run.Result.Status == status)} of {runs.Length}";

    private static double Quantile(Timed[] runs, double share) => runs.Select(run => run.Milliseconds).Order().ElementAt((int)(share * runs.Length));

    private readonly record struct Timed(double Milliseconds, SolveResult Result);
}
