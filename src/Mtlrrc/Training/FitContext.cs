namespace Mtlrrc;

/// <summary>
/// What every step of one fit shares: the checked input, the threads, and the caller's progress and token.
/// </summary>
internal sealed class FitContext : IDisposable
{
    private readonly IProgress<FitProgress>? _progress;
    private readonly Dictionary<string, Diagnostic> _findings = [];
    private double _reported;

    public FitContext(TaskSet tasks, FitOptions options, IProgress<FitProgress>? progress, CancellationToken token)
    {
        tasks.CheckResponses(options.Likelihood, nameof(tasks));
        if (options.Graph is { } graph && graph.TaskCount != tasks.Count)
        {
            throw Errors.Argument(
                $"The graph is for {graph.TaskCount} tasks, but there are {tasks.Count}.", nameof(options));
        }

        Tasks = tasks;
        Options = options;
        Token = token;
        _progress = progress;
        Gamma = OutlierPenalty.Of(options.Penalty, 0, options.Gamma).Gamma;
        IsGiven = options is { Lambda1: not null, Lambda2: not null }
            && options is { Lambda3: not null } or { Penalty: PenaltyKind.None }
            && Gammas.Length == 1;
        IsAutomatic = !IsGiven && options is { Grid: null, Algorithm: SolverAlgorithm.Fast };
        CheckOptions();

        // Each row costs about the square of its length, or of its task's rows if they are fewer.
        long perRow = (tasks.FeatureCount + 8L) * Math.Min(tasks.FeatureCount + 8, 8 + (tasks.RowCount / tasks.Count));
        long perTask = Design.WorkPerTask(options.Likelihood, 0, 0) / 4;
        Pool =
            WorkerPool.For(options.Threads, (tasks.RowCount * perRow / 4) + (perTask * tasks.Count), endsWithFit: true);
    }

    public TaskSet Tasks { get; }

    public FitOptions Options { get; private set; }

    public CancellationToken Token { get; }

    public WorkerPool Pool { get; }

    /// <summary>Memory that is given back when the fit ends, so no result may hold on to it.</summary>
    public Rentals Rentals { get; } = new();

    /// <summary>The edges of the given graph, or the most that a graph of neighbours could have.</summary>
    public int MostEdges =>
        Options.Graph?.EdgeCount
        ?? (int)Math.Min((long)Tasks.Count * Math.Min(Options.Neighbors, Tasks.Count), int.MaxValue);

    /// <summary>Whether every strength was given, which leaves nothing to tune.</summary>
    public bool IsGiven { get; }

    /// <summary>False for the paper's problem as it stands: given strengths, or its plain search.</summary>
    public bool IsAutomatic { get; }

    /// <summary>Whether the evidence decides which tasks are outliers, rather than a given λ3.</summary>
    public bool FindsOutliers => Options is { Lambda3: null, Penalty: not PenaltyKind.None };

    /// <summary>Whether a strength was given, which must then refer to plain standardised columns.</summary>
    public bool HasStrength => Options
        is { Lambda1: not null } or { Lambda2: not null } or { Lambda3: not null, Penalty: not PenaltyKind.None };

    /// <summary>Whether a setting was given that only the engine can honour, on a graph.</summary>
    public bool NeedsGraph => HasStrength || Options.Graph is not null;

    /// <summary>γ as given, or the penalty's default.</summary>
    public double Gamma { get; }

    /// <summary>The values of γ to try.</summary>
    public double[] Gammas => Options switch
    {
        { Gamma: not null } or { Penalty: PenaltyKind.None or PenaltyKind.Lasso or PenaltyKind.Tukey } => [Gamma],
        { Grid.Gamma.Count: > 0 } =>
            [.. Options.Grid.Gamma.Select(gamma => OutlierPenalty.Of(Options.Penalty, 0, gamma).Gamma)],
        { TuneGamma: false } => [Gamma],
        { Penalty: PenaltyKind.HardRidge } => [Gamma, Gamma / 10, Gamma * 10],
        _ => [Gamma, 0.6 * Gamma, 3 * Gamma],
    };

    /// <summary>Whether the family has a shape or a power that has been neither given nor learned.</summary>
    public bool NeedsParameter => Options is { Shape: null, Power: null, Likelihood.Parameter: not null };

    /// <summary>Takes the shape or power that was learned, for the fits that follow.</summary>
    public void Adopt(Likelihood learned) => Options = Options with { Shape = learned.Shape, Power = learned.Power };

    /// <summary>Keeps a finding, and returns the warning that stands for it.</summary>
    public string Warn(Diagnostic finding)
    {
        _findings[finding.ToString()] = finding;
        return finding.ToString();
    }

    /// <summary>The finding behind a warning.</summary>
    public Diagnostic FindingOf(string warning) => _findings.GetValueOrDefault(warning) ?? new(warning);

    /// <summary>The options of the final fit.</summary>
    public SolverOptions FinalOptions(double ridge) => new()
    {
        Family = Options.Family,
        Shape = Options.Shape,
        Power = Options.Power,
        Intercept = Options.Intercept,
        Weighting = IsAutomatic ? TaskWeighting.ByRows : TaskWeighting.Equal,
        Ridge = ridge,
        Algorithm = Options.Algorithm,
        Tolerance = Options.Tolerance,
        MaxIterations = Options.MaxIterations,
        Threads = Options.Threads,
        Lapack = Options.Lapack,
    };

    /// <summary>
    /// The options of a candidate's terms. Gaussian terms are exact, so theirs can serve the final fit as well.
    /// </summary>
    public SolverOptions TrialOptions(double ridge) => FinalOptions(ridge) with
    {
        Algorithm = SolverAlgorithm.Fast,
        Tolerance = Options.Likelihood.IsQuadratic ? Options.Tolerance : GraphTrials.Tolerance,
    };

    public OutlierPenalty Penalty(double lambda3, double gamma) => OutlierPenalty.Of(Options.Penalty, lambda3, gamma);

    /// <summary>The back end. A library is only searched for if an engine had a use for it.</summary>
    public Backend BackendOf(bool usedEngine) =>
        Backend.For(
            Options.Lapack,
            search: usedEngine && (!Options.Likelihood.IsQuadratic || Options.Algorithm != SolverAlgorithm.Fast));

    /// <summary>Tells the caller where the fit is, and stops it if it was cancelled.</summary>
    public void Report(string stage, double fraction)
    {
        Token.ThrowIfCancellationRequested();
        _reported = Math.Max(_reported, fraction);
        _progress?.Report(new(stage, _reported));
    }

    public void Dispose()
    {
        Pool.Dispose();
        Rentals.Return();
    }

    private void CheckOptions()
    {
        const string Remedy = "Leave out the strengths, the grid and the algorithm.";
        string? fault = Options switch
        {
            { Shape: not null, Likelihood.Shape: null } => "Only the negative binomial family can be given a shape.",
            { Power: not null, Likelihood.Power: null } => "Only the Tweedie family can be given a power.",
            _ when IsAutomatic => null,
            { AsksForCurves: true } => $"Curves need an automatic fit. {Remedy}",
            _ when Options.KeepMissing || Tasks.HasMissing => $"Missing features need an automatic fit. {Remedy}",
            _ => null,
        };
        if (fault is not null)
        {
            throw Errors.Argument($"{fault}", "options");
        }
    }
}
