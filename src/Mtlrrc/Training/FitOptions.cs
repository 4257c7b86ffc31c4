namespace Mtlrrc;

/// <summary>
/// Settings of <c>MultiTaskTrainer.Fit</c>. None is needed: whatever is left out is chosen from the data.
/// </summary>
public sealed record FitOptions
{
    /// <summary>The distribution of the response.</summary>
    public Family Family { get; init => field = Errors.Defined(value, nameof(Family)); }

    /// <summary>The negative binomial's shape θ, with which a count's variance is μ + μ²/θ; null to learn it.</summary>
    public double? Shape { get; init => field = Likelihood.CheckShape(value); }

    /// <summary>The Tweedie power, between 1 and 2; null to learn it.</summary>
    public double? Power { get; init => field = Likelihood.CheckPower(value); }

    internal Likelihood Likelihood => Likelihood.Of(Family, Shape, Power);

    /// <summary>How intercepts are fitted. The default is <see cref="InterceptMode.Shared"/>.</summary>
    public InterceptMode Intercept { get; init => field = Errors.Defined(value, nameof(Intercept)); }

    /// <summary>
    /// What the rows' weights mean to automatic fitting. If null, whole-number weights on labels or on whole counts are
    /// <see cref="Mtlrrc.WeightKind.Counts"/>, with a note among the warnings, and all others are relative.
    /// </summary>
    public WeightKind? WeightKind
    {
        get;
        init => field = value is { } kind ? Errors.Defined(kind, nameof(WeightKind)) : null;
    }

    /// <summary>
    /// Whether an automatic fit's model keeps what its intervals and standard errors need: for each task, the square of
    /// the number of features, or rows × features if that is less. If null, it does unless that comes to over five
    /// million numbers.
    /// </summary>
    public bool? KeepIntervals { get; init; }

    /// <summary>
    /// Whether an automatic fit gives a curve, shared by all tasks, to each feature that earns one, and seasons to a
    /// date. A prediction is then more than the coefficients' dot product.
    /// </summary>
    public bool AutoCurves { get; init; }

    /// <summary>The names of the features that get a shared curve, whether or not they earn one.</summary>
    public IReadOnlyList<string> Curves
    {
        get;
        init => field = value ?? throw new ArgumentNullException(nameof(Curves));
    } = [];

    internal bool AsksForCurves => AutoCurves || Curves.Count > 0;

    /// <summary>
    /// Whether an automatic fit's model takes NaN for a missing feature. Rows from a builder that
    /// <see cref="TaskSetBuilder.AllowsMissing"/> ask for this too.
    /// </summary>
    public bool KeepMissing { get; init; }

    /// <summary>Whether an automatic fit may discount rows that look like gross errors. The default is true.</summary>
    public bool ScreensRows { get; init; } = true;

    /// <summary>The outlier penalty. The default is <see cref="PenaltyKind.Scad"/>.</summary>
    public PenaltyKind Penalty { get; init => field = Errors.Defined(value, nameof(Penalty)); } = PenaltyKind.Scad;

    /// <summary>λ1, or null to tune it.</summary>
    public double? Lambda1 { get; init => field = Strength(value, nameof(Lambda1)); }

    /// <summary>λ2, or null to tune it.</summary>
    public double? Lambda2 { get; init => field = Strength(value, nameof(Lambda2)); }

    /// <summary>λ3, or null to find it from the data.</summary>
    public double? Lambda3 { get; init => field = Strength(value, nameof(Lambda3)); }

    /// <summary>γ, or null for the penalty's default.</summary>
    public double? Gamma { get; init; }

    /// <summary>Whether γ is tuned when <see cref="Gamma"/> is null and the penalty has one.</summary>
    public bool TuneGamma { get; init; }

    /// <summary>
    /// The ridge on the coefficients. If null, automatic fitting chooses it, and other fits have none.
    /// </summary>
    public double? Ridge { get; init => field = Strength(value, nameof(Ridge)); }

    /// <summary>
    /// Replaces automatic fitting with the paper's plain search: one graph, tasks weighted equally, every combination
    /// tried.
    /// </summary>
    public TuningGrid? Grid { get; init; }

    /// <summary>
    /// Whether features are scaled over all tasks together before fitting. The model is in the data's own units either
    /// way.
    /// </summary>
    public bool Standardize { get; init; } = true;

    /// <summary>Your own graph, or null to join each task to its nearest neighbours.</summary>
    public TaskGraph? Graph { get; init; }

    /// <summary>The neighbours of each task in a graph built from the data. The default is 5.</summary>
    public int Neighbors { get; init => field = Errors.AtLeast(1, value, nameof(Neighbors)); } = 5;

    /// <summary>
    /// Rows to score candidates on, matched to tasks by id; null to cross-validate. They never enter the fit.
    /// </summary>
    public TaskSet? Validation { get; init; }

    /// <summary>The number of cross-validation folds, drawn within each task. The default is 5.</summary>
    public int FoldCount { get; init => field = Errors.AtLeast(2, value, nameof(FoldCount)); } = 5;

    /// <summary>
    /// Your own folds: for each task, each row's fold number. Rows with a negative number are never held out.
    /// </summary>
    public IReadOnlyList<IReadOnlyList<int>>? Folds { get; init; }

    /// <summary>Decides the folds. The same seed gives the same fit.</summary>
    public int Seed { get; init; }

    /// <inheritdoc cref="SolverOptions.Algorithm"/>
    public SolverAlgorithm Algorithm { get; init => field = Errors.Defined(value, nameof(Algorithm)); }

    /// <inheritdoc cref="SolverOptions.Tolerance"/>
    public double Tolerance { get; init => field = Errors.Tolerance(value, nameof(Tolerance)); } =
        SolverOptions.DefaultTolerance;

    /// <inheritdoc cref="SolverOptions.MaxIterations"/>
    public int MaxIterations { get; init => field = Errors.AtLeast(1, value, nameof(MaxIterations)); } =
        SolverOptions.DefaultMaxIterations;

    /// <inheritdoc cref="SolverOptions.Threads"/>
    public int Threads { get; init => field = Errors.AtLeast(0, value, nameof(Threads)); }

    /// <inheritdoc cref="SolverOptions.Lapack"/>
    public string? Lapack { get; init; }

    private static double? Strength(double? value, string name) =>
        value is double given ? Errors.NonNegative(given, name) : null;
}
