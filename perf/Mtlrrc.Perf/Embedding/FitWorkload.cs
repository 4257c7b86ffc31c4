namespace Mtlrrc.Perf;

/// <summary>The jobs of a service at the paper's size, on one thread.</summary>
internal sealed class FitWorkload : IDisposable
{
    private static readonly Regularization Strengths = new(0.4, 1, OutlierPenalty.Scad(3));
    private static readonly SolverOptions Options = new() { Intercept = InterceptMode.None, Threads = 1 };

    // Several independent draws of every task's rows, end to end.
    private const int Draws = 4, Rows = 50;

    private readonly TaskSet _draws = Simulation.Generate(new() { TrainingRows = Draws * Rows }).Training;
    private readonly TaskGraph _graph;
    private readonly MultiTaskSolver _solver;
    private readonly MultiTaskModel _model;
    private int _refits, _newTasks;

    public FitWorkload()
    {
        TaskSet tasks = Build();
        _graph = TaskGraph.FromNearestNeighbors(SingleTaskFit.Fit(tasks, new() { Method = SingleTaskMethod.Ridge }).Coefficients, tasks.FeatureCount);
        _solver = new(tasks, _graph, Options);
        _solver.Solve(Strengths);
        _model = _solver.ToModel();
    }

    /// <summary>From raw arrays to convergence.</summary>
    public SolveResult Cold(SolverAlgorithm algorithm)
    {
        using var solver = new MultiTaskSolver(Build(), _graph, Options with { Algorithm = algorithm });
        return solver.Solve(Strengths);
    }

    /// <summary>Redraws the rows of the next task, outliers in their turn, and solves again.</summary>
    public SolveResult Refit()
    {
        (int task, int draw) = Next(ref _refits);
        _solver.ReplaceTask(task, Features(task, draw), Responses(task, draw));
        return _solver.Solve(Strengths);
    }

    public NewTaskFit NewTask()
    {
        (int task, int draw) = Next(ref _newTasks);
        return _model.FitNewTask(Features(task, draw), Responses(task, draw));
    }

    /// <summary>A cold solve of tasks that are already factored.</summary>
    public SolveResult SolveWithin(TimeSpan limit)
    {
        _solver.Reset();
        return _solver.Solve(Strengths, limit);
    }

    public void Dispose() => _solver.Dispose();

    private (int Task, int Draw) Next(ref int counter)
    {
        (int round, int task) = Math.DivRem(counter++, _draws.Count);
        return (task, (round + 1) % Draws);
    }

    private ReadOnlySpan<double> Features(int task, int draw) => _draws.GetFeatures(task).Slice(draw * Rows * _draws.FeatureCount, Rows * _draws.FeatureCount);

    private ReadOnlySpan<double> Responses(int task, int draw) => _draws.GetResponses(task).Slice(draw * Rows, Rows);

    private TaskSet Build()
    {
        var builder = new TaskSetBuilder(_draws.FeatureCount);
        for (int task = 0; task < _draws.Count; task++)
        {
            builder.Add(_draws.TaskIds[task], Features(task, 0), Responses(task, 0));
        }

        return builder.Build();
    }
}
