namespace Mtlrrc;

/// <summary>What a solver fits, and how. A value out of range is refused as it is set.</summary>
public sealed record SolverOptions
{
    internal const double DefaultTolerance = 1e-4;
    internal const int DefaultMaxIterations = 20_000;

    /// <summary>The distribution of the response.</summary>
    public Family Family { get; init => field = Errors.Defined(value, nameof(Family)); }

    /// <summary>θ of the negative binomial, whose variance is μ + μ²/θ: from 0.001 to 1e8, and 1 if null.</summary>
    public double? Shape { get; init => field = Likelihood.CheckShape(value); }

    /// <summary>The power of the mean in the Tweedie variance: from 1.05 to 1.95, and 1.5 if null.</summary>
    public double? Power { get; init => field = Likelihood.CheckPower(value); }

    /// <summary>It allocates for a family with a parameter, so read it outside loops.</summary>
    internal Likelihood Likelihood => Likelihood.Of(Family, Shape, Power);

    /// <summary>How intercepts are fitted. The default is <see cref="InterceptMode.Shared"/>.</summary>
    public InterceptMode Intercept { get; init => field = Errors.Defined(value, nameof(Intercept)); }

    /// <summary>How much each task counts. The default is <see cref="TaskWeighting.Equal"/>.</summary>
    public TaskWeighting Weighting { get; init => field = Errors.Defined(value, nameof(Weighting)); }

    /// <summary>Adds ½ × this × ‖w‖² to each task's loss, which keeps separable tasks finite. The default is 0.</summary>
    public double Ridge { get; init => field = Errors.NonNegative(value, nameof(Ridge)); }

    /// <summary>The algorithm. The default is <see cref="SolverAlgorithm.Fast"/>.</summary>
    public SolverAlgorithm Algorithm { get; init => field = Errors.Defined(value, nameof(Algorithm)); }

    /// <summary>The relative primal residual that counts as converged; the dual residual may be five times this. The default is 1e-4.</summary>
    public double Tolerance { get; init => field = Errors.Tolerance(value, nameof(Tolerance)); } = DefaultTolerance;

    /// <summary>The most iterations in one solve. The default is 20,000.</summary>
    public int MaxIterations { get; init => field = Errors.AtLeast(1, value, nameof(MaxIterations)); } = DefaultMaxIterations;

    /// <summary>The most threads to use, the caller's included; 0, the default, allows one a core. The result does not depend on it.</summary>
    public int Threads { get; init => field = Errors.AtLeast(0, value, nameof(Threads)); }

    /// <summary>A LAPACK library's name or path, or <c>managed</c>. By default the MTLRRC_LAPACK variable decides, else the best one found.</summary>
    public string? Lapack { get; init; }
}
