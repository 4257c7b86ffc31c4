namespace Mtlrrc;

/// <summary>What every step of one fit shares: the checked input, its scale, the threads, and the caller's progress and token.</summary>
internal sealed class FitContext : IDisposable
{
    /// <summary>Enough to rank candidates.</summary>
    public const double TrialTolerance = 2e-3;

    private readonly IProgress<FitProgress>? _progress;
    private double _reported;

    public FitContext(TaskSet tasks, FitOptions options, IProgress<FitProgress>? progress, CancellationToken token)
    {
        tasks.CheckResponses(options.Family, nameof(tasks));
        if (options.Graph is { } graph && graph.TaskCount != tasks.Count)
        {
            throw Errors.Argument($"The graph is for {graph.TaskCount} tasks, but there are {tasks.Count}.", nameof(options));
        }

        (Tasks, Options, _progress, Token) = (tasks, options, progress, token);
        Gamma = OutlierPenalty.Of(options.Penalty, 0, options.Gamma).Gamma;
        Backend = Backend.Load(options.Lapack);
        IsGiven = options is { Lambda1: not null, Lambda2: not null } and ({ Lambda3: not null } or { Penalty: PenaltyKind.None }) && Gammas.Length == 1;
        IsAutomatic = !IsGiven && options is { Grid: null, Algorithm: SolverAlgorithm.Fast };
        Map = options.Standardize ? FeatureMap.Standardizing(tasks, options.Intercept) : new(tasks.FeatureCount, options.Intercept);
        Map = options.Standardize || IsAutomatic ? Map.WithBaseline(tasks, options.Family) : Map;
        Holdouts = Holdout.Plan(tasks, options, crossValidates: !IsGiven);
        (UnitSize, LeastDispersion) = MeasureRows();
        Pool = WorkerPool.For(options.Threads, RegressionTerms.Work(tasks, Map, TrialOptions(0)) + (50L * tasks.Count * Map.Stride));
    }

    public TaskSet Tasks { get; }

    public FitOptions Options { get; }

    public CancellationToken Token { get; }

    public Backend Backend { get; }

    public WorkerPool Pool { get; }

    /// <summary>Whether every strength was given, which leaves nothing to tune.</summary>
    public bool IsGiven { get; }

    /// <summary>False for the paper's problem as it stands: given strengths, or its plain search.</summary>
    public bool IsAutomatic { get; }

    /// <summary>Whether the screen decides which tasks are outliers, rather than a given λ3.</summary>
    public bool FindsOutliers => Options is { Lambda3: null, Penalty: not PenaltyKind.None };

    /// <summary>Whether a setting was given that only means something on a graph, so that no other structure may win.</summary>
    public bool NeedsGraph => Options is { Graph: not null } or { Lambda2: not null } or { Lambda1: 0 } or { Lambda3: not null, Penalty: not PenaltyKind.None };

    /// <summary>The way to the solver's columns, before any is stretched.</summary>
    public FeatureMap Map { get; }

    public PooledCurvature Curvature => field ??= new(Tasks, Map, Options.Family);

    /// <summary>The folds or the validation rows; none if no row can be spared.</summary>
    public Holdout[] Holdouts { get; }

    /// <summary>The mean total weight of a task, which turns a loss into a log-likelihood.</summary>
    public double UnitSize { get; }

    public double MeanRows => (double)Tasks.RowCount / Tasks.Count;

    /// <summary>The least that φ can be: rounding for Gaussian tasks, and the weight of one observation for others.</summary>
    public double LeastDispersion { get; }

    /// <summary>γ as given, or the penalty's default.</summary>
    public double Gamma { get; }

    /// <summary>The values of γ to try.</summary>
    public double[] Gammas => Options switch
    {
        { Gamma: not null } or { Penalty: PenaltyKind.None or PenaltyKind.Lasso or PenaltyKind.Tukey } => [Gamma],
        { Grid.Gamma.Count: > 0 } => [.. Options.Grid.Gamma.Select(gamma => OutlierPenalty.Of(Options.Penalty, 0, gamma).Gamma)],
        { TuneGamma: false } => [Gamma],
        { Penalty: PenaltyKind.HardRidge } => [Gamma, Gamma / 10, Gamma * 10],
        _ => [Gamma, 0.6 * Gamma, 3 * Gamma],
    };

    /// <summary>The options of the final fit.</summary>
    public SolverOptions FinalOptions(double ridge) => new()
    {
        Family = Options.Family,
        Intercept = Options.Intercept,
        Weighting = IsAutomatic ? TaskWeighting.ByRows : TaskWeighting.Equal,
        Ridge = ridge,
        Algorithm = Options.Algorithm,
        Tolerance = Options.Tolerance,
        MaxIterations = Options.MaxIterations,
        Threads = Options.Threads,
        Lapack = Options.Lapack,
    };

    /// <summary>The options of a candidate's fit. Gaussian terms are exact, so theirs can serve the final fit as well.</summary>
    public SolverOptions TrialOptions(double ridge) => FinalOptions(ridge) with
    {
        Algorithm = SolverAlgorithm.Fast,
        Tolerance = Options.Family.IsQuadratic() ? Options.Tolerance : TrialTolerance,
    };

    /// <summary>Factors the rows that <paramref name="holdout"/> leaves, or all of them, for trials.</summary>
    public RidgeFits Factor(double ridge, double[]? scales = null, Holdout? holdout = null) =>
        new(this, scales ?? [.. Enumerable.Repeat(1.0, Map.Width)], TrialOptions(ridge), holdout);

    public OutlierPenalty Penalty(double lambda3, double gamma) => OutlierPenalty.Of(Options.Penalty, lambda3, gamma);

    /// <summary>Tells the caller where the fit is, and stops it if it was cancelled.</summary>
    public void Report(string stage, double fraction)
    {
        Token.ThrowIfCancellationRequested();
        _progress?.Report(new(stage, _reported = Math.Max(_reported, fraction)));
    }

    public void Dispose() => Pool.Dispose();

    private (double UnitSize, double LeastDispersion) MeasureRows()
    {
        (double weight, double count, double spread, double size, bool areCounts) = (0, 0, 0, 0, true);
        for (int task = 0; task < Tasks.Count; task++)
        {
            TaskRows rows = Tasks.Rows(task);
            for (int row = 0; row < rows.Count; row++)
            {
                (double own, double y) = (rows.Weight(row), rows.Y[row]);
                (weight, count, areCounts) = (weight + own, count + (own > 0 ? 1 : 0), areCounts && double.IsInteger(own));
                (spread, size) = (spread + (own * Math.Pow(y - rows.Offset(row) - Map.Baseline, 2)), size + (own * y * y));
            }
        }

        // Whole weights count observations; others only say how rows compare.
        return (weight / Tasks.Count, Options.Family.IsQuadratic() ? (((1e-12 * spread) + (1e-26 * size)) / count) + 1e-200 : areCounts ? 1 : weight / count);
    }
}
