namespace Mtlrrc.Perf;

/// <summary>A data set with the SCAD problems that are timed on it.</summary>
internal sealed record Workload(string Name, TaskSet Training, TaskSet Test, SolverOptions Options, Regularization[] Problems)
{
    private static readonly SolverOptions NoIntercept = new() { Intercept = InterceptMode.None };
    private static readonly Regularization[] RealProblems = [Scad(0.2, 0.5, 0.5), Scad(0.4, 1, 1), Scad(0.4, 0.5, 1)];

    /// <summary>The paper's Case 2 with a fifth of the tasks outliers: 150 tasks, 100 features, 50 rows.</summary>
    public static Workload Simulated(int seed = 0)
    {
        var data = Simulation.Generate(new() { Seed = seed });
        return new("simulation", data.Training, data.Test, NoIntercept, [Scad(0.2, 0.5, 2), Scad(0.4, 1, 3), Scad(0.4, 0.5, 2), Scad(1, 1, 8), Scad(0.1, 1, 1), Scad(0.2, 5, 2)]);
    }

    /// <summary>School with raw features, and landmine balanced and scaled by task, each on 60% of its rows.</summary>
    public static Workload[] Real(string folder)
    {
        (DataSplit school, DataSplit landmine) = (RealData.School(folder).Split(0), RealData.Landmine(folder).Split(0).ScaledByTask());
        return
        [
            new("school", school.Training, school.Test, NoIntercept, RealProblems),
            new("landmine", landmine.Training, landmine.Test, new() { Family = Family.Binomial, Intercept = InterceptMode.Free }, RealProblems),
        ];
    }

    public static Regularization Scad(double lambda1, double lambda2, double lambda3, double gamma = 3.7) => new(lambda1, lambda2, OutlierPenalty.Scad(lambda3, gamma));

    /// <summary>Checks and copies the rows again, as a caller who starts from raw arrays must.</summary>
    public TaskSet Rebuild()
    {
        var builder = new TaskSetBuilder(Training.FeatureCount);
        for (int task = 0; task < Training.Count; task++)
        {
            builder.Add(Training.TaskIds[task], Training.GetFeatures(task), Training.GetResponses(task));
        }

        return builder.Build();
    }

    /// <summary>From raw arrays, through building the graph and the solver, to the end of a solve.</summary>
    public SolveResult FitCold(TaskGraph graph, Regularization problem, int threads, string? lapack = null)
    {
        using var solver = new MultiTaskSolver(Rebuild(), TaskGraph.FromEdges(graph.TaskCount, graph.Edges), Options with { Threads = threads, Lapack = lapack });
        return solver.Solve(problem);
    }

    /// <summary>Each problem's median cold time for each rival. All take turns, so that a burst of noise cannot fall on one of them.</summary>
    public double[][] TimeCold(TaskGraph graph, params (int Threads, string? Lapack)[] rivals)
    {
        Action[] jobs = [.. from problem in Problems from rival in rivals select (Action)(() => FitCold(graph, problem, rival.Threads, rival.Lapack))];
        return [.. Timing.Medians(seconds: 5 * Problems.Length, jobs).Chunk(rivals.Length)];
    }

    /// <summary>The paper's graph, from ridge fits.</summary>
    public TaskGraph RidgeGraph() => TaskGraph.FromNearestNeighbors(
        SingleTaskFit.Fit(Training, new() { Family = Options.Family, Method = SingleTaskMethod.Ridge, Lambda = 0.5 }).Coefficients, Training.FeatureCount);
}
