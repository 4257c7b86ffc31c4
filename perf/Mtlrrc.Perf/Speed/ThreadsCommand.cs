using System.CommandLine;

namespace Mtlrrc.Perf;

/// <summary>Cold fits by thread count and by back end, which need no copy of the reference.</summary>
internal sealed class ThreadsCommand : IPerfCommand
{
    public Command Create()
    {
        var data = new Option<DirectoryInfo>("--data") { Description = "A folder with school.csv and landmine.csv; without it only the simulation runs." }.AcceptExistingOnly();
        var lapack = new Option<string[]>("--lapack") { Description = "Libraries to time beside the managed kernels: aliases or paths.", AllowMultipleArgumentsPerToken = true };
        var command = new Command("threads", "Cold fits on one and two threads, and on each back end.") { data, lapack };
        command.SetAction(parsed => Run([Workload.Simulated(), .. parsed.GetValue(data) is { } folder ? Workload.Real(folder.FullName) : []], parsed.GetValue(lapack) ?? []));
        return command;
    }

    private static void Run(Workload[] workloads, string[] libraries)
    {
        Console.WriteLine($"| Geometric means, ms | One thread | Two threads | Speed-up |{string.Concat(libraries.Select(library => $" Two, {Backend.Load(library).Name} |"))} Converged | Objective |");
        Console.WriteLine($"|{string.Concat(Enumerable.Repeat(" --- |", 6 + libraries.Length))}");
        foreach (Workload workload in workloads)
        {
            TaskGraph graph = workload.RidgeGraph();
            (int, string?)[] rivals = [(1, "managed"), (2, "managed"), .. libraries.Select(library => (2, (string?)library))];
            double[][] times = workload.TimeCold(graph, rivals);
            double[] means = [.. rivals.Select((_, rival) => Timing.GeometricMean(times.Select(row => row[rival])))];
            SolveResult[] results = [.. workload.Problems.Select(problem => workload.FitCold(graph, problem, 2))];
            Console.WriteLine(
                $"| {workload.Name} | {means[0]:F2} | {means[1]:F2} | {means[0] / means[1]:F2} |{string.Concat(means[2..].Select(mean => $" {mean:F2} |"))} " +
                $"{results.Count(result => result.Status == SolveStatus.Converged)} of {results.Length} | {Timing.GeometricMean(results.Select(result => result.Objective)):F3} |");
        }
    }
}
