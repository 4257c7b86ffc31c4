using System.CommandLine;

namespace Mtlrrc.Perf;

/// <summary>Cold fits as the tasks, the features and the rows grow.</summary>
internal sealed class ScalingCommand : IPerfCommand
{
    public Command Create()
    {
        var threads = new Option<int>("--threads") { Description = "The solver's threads; 0 for every core." };
        var most = new Option<int>("--tasks") { Description = "The most tasks.", DefaultValueFactory = _ => 100_000 };
        var penalty = new Option<PenaltyKind>("--penalty") { Description = "The outlier penalty.", DefaultValueFactory = _ => PenaltyKind.Scad };
        var command = new Command("scaling", "Time and memory of a cold fit against the problem's size.") { threads, most, penalty };
        command.SetAction(parsed =>
        {
            var problem = new Regularization(0.4, 1, OutlierPenalty.Of(parsed.GetValue(penalty), 1.5));
            Console.WriteLine("| Tasks | Features | Rows | Fit, ms | Memory, MB | Iterations | Status | Objective | Graph from ridge fits, ms |");
            Console.WriteLine("| --- | --- | --- | --- | --- | --- | --- | --- | --- |");
            int[] counts = [.. ((int[])[300, 1_000, 3_000, 10_000, 30_000, 100_000]).Where(count => count <= parsed.GetValue(most))];
            (int, int, int)[] shapes = [.. counts.Select(count => (count, 20, 30)), (30, 200, 50), (30, 2_000, 50), (30, 20, 10_000), (30, 20, 100_000)];
            foreach ((int tasks, int features, int rows) in shapes)
            {
                Run(new() { TaskCount = tasks, FeatureCount = features, TrainingRows = rows, ValidationRows = 1, TestRows = 1 }, problem, parsed.GetValue(threads));
            }
        });
        return command;
    }

    private static void Run(SimulationOptions shape, Regularization problem, int threads)
    {
        var data = Simulation.Generate(shape);
        var workload = new Workload("", data.Training, data.Test, new() { Intercept = InterceptMode.None, Threads = threads }, [problem]);
        var clock = System.Diagnostics.Stopwatch.StartNew();
        TaskGraph graph = workload.RidgeGraph();
        double graphTime = clock.Elapsed.TotalMilliseconds;
        SolveResult result = default;
        double time = Timing.Medians(2, () => result = workload.FitCold(graph, problem, threads))[0];
        Console.WriteLine(
            $"| {shape.TaskCount:N0} | {shape.FeatureCount:N0} | {shape.TrainingRows:N0} | {time:N1} | {SolverMegabytes(workload, graph):N1} " +
            $"| {result.Iterations} | {result.Status} | {result.Objective:F1} | {graphTime:N0} |");
    }

    // Solvers are kept alive until one has had to allocate all of its memory, for disposed ones leave theirs in a pool.
    private static double SolverMegabytes(Workload workload, TaskGraph graph)
    {
        List<MultiTaskSolver> solvers = [];
        long bytes = 0;
        for (long last = -1; bytes > 1.02 * last;)
        {
            long before = GC.GetTotalAllocatedBytes(precise: true);
            solvers.Add(new(workload.Training, graph, workload.Options));
            (last, bytes) = (bytes, GC.GetTotalAllocatedBytes(precise: true) - before);
        }

        solvers.ForEach(solver => solver.Dispose());
        return bytes / 1e6;
    }
}
