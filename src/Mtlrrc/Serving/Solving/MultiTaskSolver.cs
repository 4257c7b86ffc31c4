namespace Mtlrrc;

/// <summary>
/// Solves exactly the problem it is given, again and again. The constructor does the allocating; solving allocates
/// nothing. It serves one call at a time and throws on overlapping ones.
/// </summary>
public sealed class MultiTaskSolver : IDisposable
{
    private const int Idle = 0, Busy = 1, Disposed = 2;

    private readonly IReadOnlyList<string> _taskIds, _featureNames;
    private readonly SolverOptions _options;
    private readonly CodedFeatures _codes;
    private SolverCore? _core;
    private SolveResult _last;
    private int _state;

    /// <summary>Copies and factors the tasks. Features are used as they are, without scaling.</summary>
    /// <param name="tasks">The data. The solver keeps no reference to its rows.</param>
    /// <param name="graph">Which tasks may fuse.</param>
    /// <param name="options">The family and other settings; null for the defaults.</param>
    /// <exception cref="ArgumentException">The graph is for another number of tasks, or a response does not suit the
    /// family.</exception>
    /// <exception cref="InsufficientMemoryException">The problem cannot fit in memory.</exception>
    public MultiTaskSolver(TaskSet tasks, TaskGraph graph, SolverOptions? options = null)
        : this(tasks, graph, options ?? new(), null)
    {
    }

    /// <summary>
    /// A solver that sees the features through a map. Callers still give and get everything in their own units.
    /// </summary>
    internal MultiTaskSolver(TaskSet tasks, TaskGraph graph, SolverOptions options, FeatureMap? map)
        : this(tasks, options, CoreFor(tasks, graph, options, map), CodedFeatures.None)
    {
    }

    /// <summary>
    /// A solver of any kind, for rows that have been checked. Only the family and the iteration limit of the options
    /// are read.
    /// </summary>
    internal MultiTaskSolver(TaskSet tasks, SolverOptions options, SolverCore core, CodedFeatures codes)
    {
        _taskIds = tasks.TaskIds;
        _featureNames = tasks.FeatureNames;
        _options = options;
        _codes = codes;
        _core = core;
    }

    /// <summary>The number of clusters in the last solution.</summary>
    public int ClusterCount => Solved().ClusterCount;

    internal Engine Engine => ((EngineCore)Core).Engine;

    private SolverCore Core => _core ?? throw new ObjectDisposedException(nameof(MultiTaskSolver));

    /// <summary>Minimises the objective, starting from the last solution if there is one.</summary>
    /// <param name="regularization">The strengths.</param>
    /// <returns>How it ended. Not converging is a status, not an exception.</returns>
    /// <exception cref="InvalidOperationException">Another call on this solver is under way.</exception>
    public SolveResult Solve(Regularization regularization) =>
        Solve(regularization, Timeout.InfiniteTimeSpan, CancellationToken.None);

    /// <inheritdoc cref="Solve(Regularization)"/>
    /// <param name="regularization">The strengths.</param>
    /// <param name="cancellationToken">Stops the solve with <see cref="SolveStatus.Cancelled"/> and a usable
    /// iterate.</param>
    public SolveResult Solve(Regularization regularization, CancellationToken cancellationToken) =>
        Solve(regularization, Timeout.InfiniteTimeSpan, cancellationToken);

    /// <inheritdoc cref="Solve(Regularization)"/>
    /// <param name="regularization">The strengths.</param>
    /// <param name="timeLimit">Stops the solve with <see cref="SolveStatus.TimeLimit"/> and a usable iterate. One
    /// iteration is always taken.</param>
    /// <param name="cancellationToken">Stops the solve with <see cref="SolveStatus.Cancelled"/> and a usable
    /// iterate.</param>
    public SolveResult Solve(
        Regularization regularization, TimeSpan timeLimit, CancellationToken cancellationToken = default)
    {
        if (timeLimit < TimeSpan.Zero && timeLimit != Timeout.InfiniteTimeSpan)
        {
            throw Errors.Range($"timeLimit is {timeLimit}, but cannot be negative.", nameof(timeLimit));
        }

        using Turn turn = Enter();
        long started = SolverMetrics.Start();
        _last = default;
        _last = Core.Solve(
            regularization,
            new Budget(_options.MaxIterations, timeLimit < TimeSpan.Zero ? null : timeLimit, cancellationToken));
        SolverMetrics.Record(_last, started);
        return _last;
    }

    /// <summary>
    /// Gives a task new rows. Only that task is factored again, and nothing is allocated unless it has grown. If the
    /// rows are refused, nothing changes.
    /// </summary>
    /// <param name="task">The task's index.</param>
    /// <param name="x">The features, row after row.</param>
    /// <param name="y">One response for each row.</param>
    /// <param name="weights">A non-negative weight for each row; empty for equal weights.</param>
    /// <param name="offsets">A term added to each row's linear predictor; empty for none.</param>
    /// <exception cref="ArgumentException">The lengths disagree, or a value is not finite or does not suit the
    /// family.</exception>
    public void ReplaceTask(
        int task,
        ReadOnlySpan<double> x,
        ReadOnlySpan<double> y,
        ReadOnlySpan<double> weights = default,
        ReadOnlySpan<double> offsets = default)
    {
        using Turn turn = Enter();
        string id = _taskIds[Errors.Index(task, _taskIds.Count)];
        var rows = new TaskRows(_featureNames.Count, x, y, weights, offsets);
        rows.Check(id, Core.AllowsMissing);
        rows.CheckResponses(_options.Likelihood, id, nameof(y));
        _codes.Check(id, x, _featureNames.Count);
        Core.Replace(task, rows);
    }

    /// <summary>Makes the next solve cold. The last solution stays readable until then.</summary>
    public void Reset()
    {
        using Turn turn = Enter();
        Core.Reset();
    }

    /// <summary>A task's coefficients, w, without the intercept. The next solve overwrites the span.</summary>
    public ReadOnlySpan<double> GetCoefficients(int task) => Core.View.Coefficients(Solved(task));

    /// <summary>A task's centroid, u. The next solve overwrites the span.</summary>
    public ReadOnlySpan<double> GetCentroid(int task) => Core.View.Centroid(Solved(task));

    /// <summary>A task's outlier vector, o. The next solve overwrites the span.</summary>
    public ReadOnlySpan<double> GetOutlierVector(int task) => Core.View.OutlierVector(Solved(task));

    /// <summary>A task's intercept.</summary>
    public double GetIntercept(int task) => Core.View.Intercept(Solved(task));

    /// <summary>A task's cluster, numbered from 0 in order of first member.</summary>
    public int GetCluster(int task) => Core.Clusters[Solved(task)];

    /// <summary>
    /// Whether a task lies more than λ3/λ1 from its centroid, or after an automatic fit, whether the evidence flags it.
    /// </summary>
    public bool IsOutlier(int task) => Core.Outliers[Solved(task)];

    /// <summary>Copies the last solution into an immutable model.</summary>
    /// <exception cref="InvalidOperationException">There is no solution.</exception>
    public MultiTaskModel ToModel()
    {
        Solved();
        using Turn turn = Enter();
        return _last.Status == SolveStatus.NumericalFailure
            ? throw new InvalidOperationException(
                "The last solve failed numerically, so there is no model. Scale the features or the response.")
            : new(Core.Snapshot(_last, _taskIds, _featureNames));
    }

    /// <summary>
    /// Stops the solver's threads and frees its working memory for the next solver. A solve that is under way on
    /// another thread finishes first.
    /// </summary>
    public void Dispose()
    {
        if (Interlocked.Or(ref _state, Disposed) == Idle)
        {
            Release();
        }
    }

    private static EngineCore CoreFor(TaskSet tasks, TaskGraph graph, SolverOptions options, FeatureMap? map)
    {
        ArgumentNullException.ThrowIfNull(tasks);
        ArgumentNullException.ThrowIfNull(graph);
        if (graph.TaskCount != tasks.Count)
        {
            throw Errors.Argument(
                $"The graph is for {graph.TaskCount} tasks, but there are {tasks.Count}.", nameof(graph));
        }

        tasks.CheckResponses(options.Likelihood, nameof(tasks));
        tasks.Codes.Refuse(nameof(tasks));
        return new(tasks, graph, options, map ?? new FeatureMap(tasks.FeatureCount, options.Intercept));
    }

    // The core is let go of, so that a disposed solver that is still in scope holds no memory.
    private void Release()
    {
        Core.Release();
        _core = null;
    }

    private Turn Enter()
    {
        ThrowUnlessIdle(Interlocked.CompareExchange(ref _state, Busy, Idle));
        return new(this);
    }

    private SolverCore Solved()
    {
        ThrowUnlessIdle(Volatile.Read(ref _state));
        return _last.Status != SolveStatus.NotSolved
            ? Core
            : throw new InvalidOperationException("There is no solution yet: call Solve first.");
    }

    private int Solved(int task) => Errors.Index(task, Solved().Clusters.Length);

    private void ThrowUnlessIdle(int state)
    {
        ObjectDisposedException.ThrowIf((state & Disposed) != 0, this);
        if (state == Busy)
        {
            throw new InvalidOperationException(
                "The solver is in use by another call. Give each thread its own solver, or share a model.");
        }
    }

    /// <summary>
    /// One call's hold on the solver. If the solver was disposed meanwhile, ending the call completes that.
    /// </summary>
    private readonly ref struct Turn(MultiTaskSolver solver)
    {
        public void Dispose()
        {
            if (Interlocked.And(ref solver._state, ~Busy) != Busy)
            {
                solver.Release();
            }
        }
    }
}
