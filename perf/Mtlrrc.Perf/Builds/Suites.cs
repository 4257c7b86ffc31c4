using System.Diagnostics;

namespace Mtlrrc.Perf;

/// <summary>
/// The fits that are timed across builds. They may use only what release 1.0 has, since they run on it too.
/// </summary>
internal sealed record Suites(int Threads, string? DataFolder)
{
    public static readonly string[] Names = ["cold", "scaling", "shapes", "automatic", "many", "large"];

    public JobGroup[] Groups(string suite) => suite switch
    {
        "cold" => [.. ColdWorkloads().Select(Cold)],
        "scaling" => [Scaling(1_000, 20, 30), Scaling(10_000, 20, 30), Scaling(100_000, 20, 30)],
        "shapes" => [Scaling(30, 200, 50), Scaling(30, 2_000, 50), Scaling(30, 20, 10_000), Scaling(30, 20, 100_000)],
        "many" => [Many("gaussian", Family.Gaussian), Many("binomial", Family.Binomial), Many("poisson", Family.Poisson)],
        "automatic" =>
        [
            new("paper", 8, new FitJob("The paper's size", PapersSize)),
            Automatic("gaussian-3", 10_000, 3, Family.Gaussian, seconds: 4),
            Automatic("gaussian-50", 10_000, 50, Family.Gaussian, seconds: 4),
            Automatic("binomial-3", 10_000, 3, Family.Binomial, seconds: 4),
        ],
        _ => [Automatic("100000", 100_000, 3, Family.Gaussian, seconds: 0),
            Automatic("1000000", 1_000_000, 3, Family.Gaussian, seconds: 0)],
    };

    private static (T Result, double Milliseconds) Time<T>(Func<T> fit)
    {
        long started = Stopwatch.GetTimestamp();
        T result = fit();
        return (result, Stopwatch.GetElapsedTime(started).TotalMilliseconds);
    }

    private static double Megabytes(TaskSet tasks) => 8e-6 * tasks.RowCount * (tasks.FeatureCount + 1);

    // It must be the process's first solver: a later one may take its arrays from a pool, and seem to need none.
    private static double SolverMegabytes(Workload workload, TaskGraph graph)
    {
        long before = GC.GetTotalMemory(forceFullCollection: true);
        using var solver = new MultiTaskSolver(workload.Training, graph, workload.Options);
        return 1e-6 * (GC.GetTotalMemory(forceFullCollection: true) - before);
    }

    private Workload[] ColdWorkloads() => [Workload.Simulated(), .. DataFolder is null ? [] : Workload.Real(DataFolder)];

    private JobGroup Cold(Workload workload) =>
        new(workload.Name, 1.5 * workload.Problems.Length, [.. workload.Problems.Select(problem => new FitJob(
        $"{workload.Name} at {problem.Lambda1}, {problem.Lambda2}, {problem.Penalty.Lambda3}",
        () => ColdRun(workload, workload.RidgeGraph(), problem)))]);

    private Func<JobResult> ColdRun(Workload workload, TaskGraph graph, Regularization problem, string memory = "") => () =>
    {
        (SolveResult result, double milliseconds) = Time(() => workload.FitCold(graph, problem, Threads));
        return new(milliseconds, result.Objective, $"{result.Status}, {result.Iterations} iterations", memory);
    };

    private JobGroup Scaling(int tasks, int features, int rows) => new($"{tasks}x{features}x{rows}", 2, new FitJob(
        $"{tasks:N0} tasks, {features:N0} features, {rows:N0} rows",
        () =>
        {
            var data = Simulation.Generate(new()
            {
                TaskCount = tasks,
                FeatureCount = features,
                TrainingRows = rows,
                ValidationRows = 1,
                TestRows = 1
            });
            var workload =
                new Workload("", data.Training, data.Test, new() { Intercept = InterceptMode.None, Threads = Threads }, []);
            (TaskGraph graph, double graphTime) = Time(workload.RidgeGraph);
            string memory = $"solver {SolverMegabytes(workload, graph):N1} MB, data {Megabytes(data.Training):N1} MB; graph {graphTime:N0} ms";
            return ColdRun(workload, graph, Workload.Scad(0.4, 1, 1.5), memory);
        }));

    private Func<JobResult> PapersSize()
    {
        var data = Simulation.Generate();
        return () => FitAutomatically(data.Training, data.Test, Family.Gaussian, model => $"{model.ClusterCount} clusters");
    }

    private JobGroup Automatic(string name, int tasks, int clusters, Family family, double seconds) =>
        new(name, seconds, new FitJob(
        $"{tasks:N0} {family} tasks in {clusters} clusters",
        () =>
        {
            var data = new ClusteredData(tasks, clusters, family);
            return () => FitAutomatically(data.Training, data.Test, family, data.DescribeClusters);
        }));

    private JobGroup Many(string name, Family family) =>
        new(name, Seconds: 0, Many(family, 3, 10), Many(family, 8, 20), Many(family, 20, 30));

    private FitJob Many(Family family, int features, int rows) => new(
        $"100,000 {family} tasks, {features} features, {rows} rows",
        () =>
        {
            // Smaller fits come first, until the runtime has compiled what the large one will run.
            var small = new ClusteredData(5_000, 3, family, features, rows);
            Timing.Medians(seconds: 1.5, () => FitAutomatically(small.Training, small.Test, family, _ => ""));
            var data = new ClusteredData(100_000, 3, family, features, rows);
            GC.Collect();
            return () => FitAutomatically(data.Training, data.Test, family, data.DescribeClusters);
        });

    private JobResult FitAutomatically(TaskSet training, TaskSet test, Family family, Func<MultiTaskModel, string> describe)
    {
        (FitResult fit, double milliseconds) =
            Time(() => MultiTaskTrainer.Fit(training, new() { Family = family, Threads = Threads }));
        using var process = Process.GetCurrentProcess();
        string memory = $"peak {1e-6 * process.PeakWorkingSet64:N0} MB, data {Megabytes(training):N0} MB";
        return new(milliseconds, fit.Model.Evaluate(test).Deviance, $"{fit.Solve.Status}, {describe(fit.Model)}", memory);
    }
}
