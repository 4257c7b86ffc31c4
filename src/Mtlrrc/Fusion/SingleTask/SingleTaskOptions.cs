namespace Mtlrrc;

/// <summary>Settings of <see cref="SingleTaskFit.Fit"/>.</summary>
public sealed record SingleTaskOptions
{
    /// <summary>The distribution of the response.</summary>
    public Family Family { get; init => field = Errors.Defined(value, nameof(Family)); }

    /// <inheritdoc cref="SolverOptions.Shape"/>
    public double? Shape { get; init => field = Likelihood.CheckShape(value); }

    /// <inheritdoc cref="SolverOptions.Power"/>
    public double? Power { get; init => field = Likelihood.CheckPower(value); }

    /// <summary>It allocates for a family with a parameter, so read it outside loops.</summary>
    internal Likelihood Likelihood => Likelihood.Of(Family, Shape, Power);

    /// <summary>The penalty. The default is <see cref="SingleTaskMethod.Ridge"/>.</summary>
    public SingleTaskMethod Method { get; init => field = Errors.Defined(value, nameof(Method)); }

    /// <summary>λ, or null to choose each task's by cross-validation. <see cref="SingleTaskMethod.Ordinary"/> ignores it.</summary>
    public double? Lambda { get; init => field = value is double lambda ? Errors.NonNegative(lambda, nameof(Lambda)) : null; }

    /// <summary>Whether each task has an intercept. The default is true.</summary>
    public bool FitIntercept { get; init; } = true;

    /// <summary>Whether the penalty applies to features scaled within each task, the default. Results are in the data's own units either way.</summary>
    public bool Standardize { get; init; } = true;

    /// <summary>The number of folds, which are stratified for binomial tasks and never outnumber the rows. The default is 10.</summary>
    public int FoldCount { get; init => field = Errors.AtLeast(2, value, nameof(FoldCount)); } = 10;

    /// <summary>Decides the folds. The same seed gives the same fit.</summary>
    public int Seed { get; init; }

    /// <inheritdoc cref="SolverOptions.Threads"/>
    public int Threads { get; init => field = Errors.AtLeast(0, value, nameof(Threads)); }
}
