using System.Diagnostics;
using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text.Json;

namespace Mtlrrc.Hosting.Tests;

/// <summary>What a host saw of one fit.</summary>
/// <param name="Backend">The name of the back end.</param>
/// <param name="Reason">Why it was taken.</param>
/// <param name="Error">The message of the exception with which the library refused.</param>
/// <param name="Modules">The native libraries in the process afterwards.</param>
/// <param name="KeptBytes">How much the heap had grown after a full collection, with the result dropped.</param>
/// <param name="AllocatedBytes">What the call allocated, on all threads.</param>
internal sealed record Outcome(
    string? Backend = null,
    string? Reason = null,
    string? Error = null,
    string[]? Modules = null,
    long KeptBytes = 0,
    long AllocatedBytes = 0);

/// <summary>A program that uses the public API once. Anything but a refusal ends it with a failure.</summary>
internal static class Host
{
    /// <summary>Takes "train" or "solve", a family, and the numbers of tasks, rows and features.</summary>
    public static void Main(string[] args)
    {
        Family family = Enum.Parse<Family>(args[1]);
        int[] sizes = [.. args[2..].Select(size => int.Parse(size, CultureInfo.InvariantCulture))];
        TaskSet tasks = Draw(family, sizes[0], sizes[1], sizes[2]);
        long heap = GC.GetTotalMemory(forceFullCollection: true);
        long allocated = GC.GetTotalAllocatedBytes(precise: true);

        Outcome outcome = Fit(args[0] == "train", tasks, family);

        using var process = Process.GetCurrentProcess();
        Console.WriteLine(JsonSerializer.Serialize(outcome with
        {
            AllocatedBytes = GC.GetTotalAllocatedBytes(precise: true) - allocated,
            KeptBytes = GC.GetTotalMemory(forceFullCollection: true) - heap,
            Modules = [.. process.Modules.Cast<ProcessModule>().Select(module => module.ModuleName)],
        }));
        GC.KeepAlive(tasks);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Outcome Fit(bool trains, TaskSet tasks, Family family)
    {
        try
        {
            if (trains)
            {
                return Describe(MultiTaskTrainer.Fit(tasks, new() { Family = family }).Backend);
            }

            TaskEdge[] chain = [.. Enumerable.Range(1, tasks.Count - 1).Select(task => new TaskEdge(task - 1, task, 1))];
            var options = new SolverOptions { Family = family, MaxIterations = 3 };
            using var solver = new MultiTaskSolver(tasks, TaskGraph.FromEdges(tasks.Count, chain), options);
            solver.Solve(new(1, 0.1, OutlierPenalty.Scad(1)));

            // Asking would start the search that a Gaussian solver must not.
            return family == Family.Gaussian ? new() : Describe(Backend.Load());
        }
        catch (Exception error) when (error is InvalidOperationException or InsufficientMemoryException)
        {
            return new(Error: error.Message);
        }
    }

    private static Outcome Describe(Backend backend) => new(backend.Name, backend.Reason);

    private static TaskSet Draw(Family family, int count, int rows, int features)
    {
        var random = new Random(1);
        var builder = new TaskSetBuilder(features);
        double[] x = new double[rows * features], y = new double[rows];
        for (int task = 0; task < count; task++)
        {
            for (int at = 0; at < x.Length; at++)
            {
                x[at] = random.NextDouble() - 0.5;
            }

            for (int row = 0; row < rows; row++)
            {
                double response = x[row * features] + random.NextDouble() - 0.5;
                y[row] = family == Family.Gaussian ? response : response > 0 ? 1 : 0;
            }

            builder.Add($"{task}", x, y);
        }

        return builder.Build();
    }
}
