namespace Mtlrrc.Tests;

/// <summary>An automatic fit of a draw, with the solver that resumes it.</summary>
internal sealed class Refit : IDisposable
{
    /// <param name="draw">The rows.</param>
    /// <param name="onGraph">Whether the fit is given a graph, which joins each task to the next two of its cluster.</param>
    /// <param name="options">Any other options than the scenario's.</param>
    public Refit(Draw draw, bool onGraph = false, FitOptions? options = null)
    {
        Scenario scenario = draw.Scenario;
        IEnumerable<TaskEdge> edges =
            from task in Enumerable.Range(0, scenario.Tasks)
            from steps in Enumerable.Range(1, 2)
            select new TaskEdge(task, (task + (steps * scenario.Clusters)) % scenario.Tasks, 1);
        TaskSet tasks = draw.Build();
        Draw = draw;
        Options = (options ?? scenario.Options) with { Graph = onGraph ? TaskGraph.FromEdges(scenario.Tasks, [.. edges]) : null };
        Result = MultiTaskTrainer.Fit(tasks, Options);
        Solver = Result.CreateSolver(tasks);
    }

    /// <summary>Each family, with fused clusters and on a given graph.</summary>
    public static TheoryData<Family, bool> Ways => new()
    {
        { Family.Gaussian, false }, { Family.Binomial, false }, { Family.Poisson, false },
        { Family.Gaussian, true }, { Family.Binomial, true }, { Family.Poisson, true },
    };

    public Draw Draw { get; }

    public FitOptions Options { get; }

    public FitResult Result { get; }

    public MultiTaskModel Trained => Result.Model;

    public MultiTaskSolver Solver { get; }

    /// <summary>Two clusters of a family.</summary>
    public static Draw TwoClusters(Family family, int seed, int outliers = 0) =>
        (Scenario.Of(family) with { Tasks = 30, Clusters = 2, Outliers = outliers }).Draw(seed);

    public void Replace(int task, DrawnRow[] rows) =>
        Solver.ReplaceTask(task, Draw.X(rows), Draw.Y(rows), Draw.Weights(rows));

    /// <summary>Moves a task's last slope by twice the distance between clusters, and returns new rows of it.</summary>
    public DrawnRow[] Drift(int task)
    {
        Draw.Coefficients[task][^2] += 2 * Draw.Scenario.Separation;
        Draw.Test[task] = Draw.MoreRows(task, Draw.Scenario.TestRows);
        return Draw.MoreRows(task, Draw.Scenario.Rows);
    }

    public MultiTaskModel Solve(Regularization? strengths = null)
    {
        Assert.Equal(SolveStatus.Converged, Solver.Solve(strengths ?? Trained.Regularization).Status);
        return Solver.ToModel();
    }

    /// <summary>How far a model's coefficients are from the trained ones, in the task where that is most.</summary>
    public double Gap(MultiTaskModel model, int except = -1) =>
        Enumerable.Range(0, model.TaskCount).Where(task => task != except).Max(task => Plain.Distance(
            [.. model.GetCoefficients(task), model.GetIntercept(task)], [.. Trained.GetCoefficients(task),
                Trained.GetIntercept(task)]));

    public void AssertTrained(MultiTaskModel model)
    {
        Assert.Equal(Trained.State.Outliers, model.State.Outliers);
        Assert.InRange(Gap(model), 0, 5e-3);
    }

    public void Dispose() => Solver.Dispose();
}
