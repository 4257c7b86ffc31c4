namespace Mtlrrc;

/// <summary>A fitted model with the story of how it was chosen.</summary>
public sealed class FitResult
{
    private readonly Func<TaskSet, MultiTaskSolver> _createSolver;

    // A result must not keep the rows alive.
    private readonly WeakReference<TaskSet?> _tasks = new(null);

    // Stars are made only when they are asked for.
    private TaskGraph? _graph;

    internal FitResult(
        MultiTaskModel model, TaskGraph? graph, Backend backend, Func<TaskSet, MultiTaskSolver> createSolver)
    {
        Model = model;
        _graph = graph;
        Backend = backend;
        _createSolver = createSolver;
    }

    /// <summary>The model.</summary>
    public MultiTaskModel Model { get; private set; }

    /// <summary>The graph of the final fit. Where clusters are fused, each is a star about its first inlier.</summary>
    public TaskGraph Graph =>
        LazyInitializer.EnsureInitialized(ref _graph, () => FusedFit.Stars(Model.State.Learned!.Assignments));

    /// <summary>The back end that did the work.</summary>
    public Backend Backend { get; }

    /// <summary>How the final fit ended.</summary>
    public SolveResult Solve => Model.State.Result;

    /// <summary>The ridge on the coefficients in the final fit. Where clusters are fused, it is the typical one on a centroid's slopes, and 0 if none is learned.</summary>
    public double Ridge => Model.State.Ridge;

    /// <summary>Things to know about the data or the fit, each a sentence.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    /// <summary>The same as <see cref="Warnings"/>, one for one, in a form that a program can act on.</summary>
    public IReadOnlyList<Diagnostic> Diagnostics { get; private set; } = [];

    /// <summary>
    /// Each task's outlier score; larger is stranger. In an automatic fit it is the log of the task's evidence as an outlier over that as an
    /// inlier. With λ3 given, or no outlier term, it is the distance from the centroid.
    /// </summary>
    public IReadOnlyList<double> OutlierScores { get; internal init; } = [];

    /// <summary>The score past which a task is an outlier; infinite if there is no outlier term.</summary>
    public double OutlierThreshold { get; internal init; }

    /// <summary>The kind of graph in the final fit.</summary>
    public TaskStructure Structure { get; internal init; }

    /// <summary>Every setting that was tried, in order; empty if nothing was tuned.</summary>
    public IReadOnlyList<TuningCandidate> Candidates { get; internal init; } = [];

    /// <summary>How well the chosen setting predicted held-out rows; null if none were scored.</summary>
    public HeldOutLoss? HeldOut { get; internal init; }

    /// <summary>A sample of at most 2,000 of the rows behind <see cref="HeldOut"/>, with their predictions.</summary>
    public IReadOnlyList<HeldOutPrediction> HeldOutPredictions { get; internal init; } = [];

    /// <summary>The residuals along the final fit.</summary>
    public IReadOnlyList<IterationResiduals> Convergence { get; internal init; } = [];

    /// <summary>The least share of its centroid's pull that an outlier keeps in the final fit.</summary>
    public double OutlierRetention => Model.State.Retention;

    /// <summary>The value of a shared intercept's column. The larger it is, the less the intercepts are shrunk.</summary>
    public double InterceptScale { get; internal init; } = 1;

    /// <summary>What each feature was multiplied by after any standardising: more where tasks differ more, and 0 for a constant that was dropped or an effect that tasks share exactly.</summary>
    public IReadOnlyList<double> FeatureScales { get; internal init; } = [];

    /// <summary>How much each task counts in the final fit.</summary>
    public TaskWeighting Weighting => Model.State.UnitTaskSize > 0 ? TaskWeighting.ByRows : TaskWeighting.Equal;

    /// <summary>
    /// Makes a solver for the problem that was chosen, warm at the model's solution. After an automatic fit it judges new rows as training did.
    /// Replace tasks as rows arrive, and solve with the model's <see cref="MultiTaskModel.Regularization"/>.
    /// </summary>
    /// <param name="tasks">The rows that were fitted, or newer rows of the same tasks in the same order.</param>
    /// <exception cref="ArgumentException">The tasks or the number of features differ from the model's.</exception>
    public MultiTaskSolver CreateSolver(TaskSet tasks)
    {
        Model.CheckRows(tasks);
        if (!tasks.TaskIds.SequenceEqual(Model.TaskIds))
        {
            throw Errors.Argument($"The tasks must be the model's {Model.TaskCount}, in the same order and with its {Model.FeatureCount} features.", nameof(tasks));
        }

        return _createSolver(tasks);
    }

    /// <summary>
    /// Makes a model that learns from one row at a time, with these tasks numbered in order. If the fit had given
    /// strengths or a grid, it has no population, so the tasks are first fitted automatically.
    /// </summary>
    /// <param name="tasks">The rows to start from, usually those that were fitted. They are summarised, not kept.</param>
    /// <param name="options">Null for rows that never fade.</param>
    /// <exception cref="ArgumentException">The features differ from the model's, or a response does not suit the family.</exception>
    /// <exception cref="InsufficientMemoryException">The tasks' summaries would not fit in memory.</exception>
    public LiveModel CreateLiveModel(TaskSet tasks, LiveOptions? options = null)
    {
        Model.CheckRows(tasks);
        ModelState state = Model.State;
        bool areFitted = state.Learned is null || (_tasks.TryGetTarget(out TaskSet? fitted) && fitted == tasks);
        if (state.Learned is null)
        {
            var automatic = new FitOptions
            {
                Family = state.Likelihood.Family,
                Intercept = state.Map.Intercept,
                Penalty = state.Regularization.Penalty.Kind,
                Shape = state.Likelihood.Shape,
                Power = state.Likelihood.Power,
            };
            state = MultiTaskTrainer.Fit(tasks, automatic).Model.State;
        }

        return LiveModel.Create(state with { Metadata = Model.Metadata }, tasks, options ?? new(), areFitted);
    }

    /// <summary>Adds what is the same for every kind of fit, before the caller sees the result.</summary>
    internal void Complete(TaskSet tasks, Diagnostic[] diagnostics)
    {
        _tasks.SetTarget(tasks);
        Model = tasks.Metadata.Count > 0 ? new(Model.State with { Metadata = tasks.Metadata }) : Model;
        Diagnostics = diagnostics;
    }
}
