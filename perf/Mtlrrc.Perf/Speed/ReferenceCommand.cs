using System.CommandLine;
using Mtlrrc.Kernels;

namespace Mtlrrc.Perf;

/// <summary>Gives the authors' R code and Mtlrrc the same data, graph and strengths, and scores both answers with one function.</summary>
internal sealed class ReferenceCommand : IPerfCommand
{
    public Command Create()
    {
        var copy = new Argument<DirectoryInfo>("copy") { Description = "Your copy of github.com/aokazaki255/MTLRRC. It needs Rscript and glmnet." }.AcceptExistingOnly();
        var data = new Option<DirectoryInfo>("--data") { Description = "A folder with school.csv and landmine.csv; without it only the simulation runs." }.AcceptExistingOnly();
        var seed = new Option<int>("--seed") { Description = "The simulation's seed." };
        var search = new Option<bool>("--search") { Description = "Also time the reference's eight-candidate search against an automatic fit." };
        var command = new Command("reference", "Time, objective and test error beside the authors' R code.") { copy, data, seed, search };
        command.SetAction(parsed =>
        {
            Console.WriteLine($"LAPACK: {Backend.Load().Description}; {Backend.Load().VectorBits}-bit vectors; {Environment.ProcessorCount} cores.");
            Compare(parsed.GetValue(copy)!.FullName, Workload.Simulated(parsed.GetValue(seed)), parsed.GetValue(search));
            foreach (Workload workload in parsed.GetValue(data) is { } folder ? Workload.Real(folder.FullName) : [])
            {
                Compare(parsed.GetValue(copy)!.FullName, workload, search: false);
            }
        });
        return command;
    }

    private static void Compare(string copy, Workload workload, bool search)
    {
        using var reference = new ReferenceCode(copy, workload.Training, workload.Options.Family);
        (TaskGraph graph, double startSeconds) = reference.BuildGraph();
        int blasThreads = ((int[])[1, Environment.ProcessorCount]).MinBy(threads => reference.Fit(workload.Problems[..1], threads)[0].Seconds);
        Console.WriteLine($"\n{workload.Name}: R is fastest with {blasThreads} BLAS thread(s).\n");
        Console.WriteLine("| λ1, λ2, λ3 | R, s | Ours, ms | Ratio | One thread, ms | Managed, ms | Status | Iterations | R objective | Our objective | R test loss | Our test loss |");
        Console.WriteLine("| --- | --- | --- | --- | --- | --- | --- | --- | --- | --- | --- | --- |");
        List<double[]> ratios = [];
        ReferenceFit[] fits = reference.Fit(workload.Problems, blasThreads);
        foreach ((Regularization problem, ReferenceFit theirs, double[] times) in workload.Problems.Zip(fits, workload.TimeCold(graph, (0, null), (1, null), (0, "managed"))))
        {
            using var solver = new MultiTaskSolver(workload.Training, graph, workload.Options);
            SolveResult result = solver.Solve(problem);
            int[] tasks = [.. Enumerable.Range(0, graph.TaskCount)];
            var ours = new ReferenceFit(
                times[0], [.. tasks.Select(solver.GetIntercept)], [.. tasks.Select(task => solver.GetCoefficients(task).ToArray())], [.. tasks.Select(task => solver.GetCentroid(task).ToArray())]);
            ratios.Add([.. times.Select(time => 1000 * theirs.Seconds / time)]);
            Console.WriteLine(
                $"| {problem.Lambda1}, {problem.Lambda2}, {problem.Penalty.Lambda3} | {theirs.Seconds:F2} | {times[0]:F2} | {ratios[^1][0]:N0} | {times[1]:F2} | {times[2]:F2} " +
                $"| {result.Status} | {result.Iterations} | {Objective(theirs):F3} | {Objective(ours):F3} | {TestLoss(theirs):F4} | {TestLoss(ours):F4} |");

            double TestLoss(ReferenceFit fit) => Loss(workload.Test, workload.Options.Family, fit) / graph.TaskCount;

            double Objective(ReferenceFit fit) =>
                Loss(workload.Training, workload.Options.Family, fit)
                + tasks.Sum(task => Link.Of(problem).Cost(Distance(fit.Coefficients[task], fit.Centroids[task])))
                + graph.Edges.ToArray().Sum(edge => problem.Lambda2 * edge.Weight * Distance(fit.Centroids[edge.From], fit.Centroids[edge.To]));
        }

        double Mean(int column) => Timing.GeometricMean(ratios.Select(row => row[column]));
        Console.WriteLine($"\nGeometric mean: {Mean(0):N0}×; on one thread {Mean(1):N0}×; with no native library {Mean(2):N0}×.");
        if (search)
        {
            CompareSearch(reference, workload, startSeconds, blasThreads);
        }
    }

    // The grid is that of the authors' demo.
    private static void CompareSearch(ReferenceCode reference, Workload workload, double startSeconds, int blasThreads)
    {
        Regularization[] grid = [.. from lambda1 in (double[])[0.2, 0.4] from lambda2 in (double[])[0.5, 1] from lambda3 in (double[])[2, 3] select Workload.Scad(lambda1, lambda2, lambda3, 3)];
        ReferenceFit[] fits = reference.Fit(grid, blasThreads);
        double seconds = startSeconds + fits.Sum(fit => fit.Seconds), best = fits.Min(fit => Loss(workload.Test, Family.Gaussian, fit)) / workload.Test.Count;
        FitResult? automatic = null;
        double time = Timing.Medians(6, () => automatic = MultiTaskTrainer.Fit(workload.Rebuild(), new FitOptions()))[0];
        MultiTaskModel model = automatic!.Model;
        int[] tasks = [.. Enumerable.Range(0, model.TaskCount)];
        var ours = new ReferenceFit(time, [.. tasks.Select(model.GetIntercept)], [.. tasks.Select(task => model.GetCoefficients(task).ToArray())], []);
        Console.WriteLine($"\nLasso start ({startSeconds:F1} s) and eight candidates: {seconds:F1} s; the best of their test losses is {best:F4}.");
        Console.WriteLine($"Automatic fit: {time:F1} ms ({1000 * seconds / time:N0}×), {model.Status}, test loss {Loss(workload.Test, Family.Gaussian, ours) / tasks.Length:F4}.");
    }

    private static double Distance(double[] first, double[] second) => Math.Sqrt(Vectors.SquaredDistance(first, second));

    /// <summary>The sum of the tasks' mean losses.</summary>
    private static double Loss(TaskSet tasks, Family family, ReferenceFit fit) => Enumerable.Range(0, tasks.Count).Sum(task =>
        Enumerable.Range(0, tasks.GetResponses(task).Length).Average(row =>
            Likelihood.Of(family).HalfDeviance(fit.Intercepts[task] + Vectors.Dot(fit.Coefficients[task], tasks.Rows(task).Features(row)), tasks.GetResponses(task)[row])));
}
