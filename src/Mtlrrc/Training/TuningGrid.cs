namespace Mtlrrc;

/// <summary>The values of a plain grid search. A list left empty is drawn from the data's scale; a strength fixed in <see cref="FitOptions"/> overrides its list.</summary>
public sealed record TuningGrid
{
    /// <summary>The values of λ1.</summary>
    public IReadOnlyList<double> Lambda1 { get; init => field = Copy(value, nameof(Lambda1)); } = [];

    /// <summary>The values of λ2.</summary>
    public IReadOnlyList<double> Lambda2 { get; init => field = Copy(value, nameof(Lambda2)); } = [];

    /// <summary>The values of λ3.</summary>
    public IReadOnlyList<double> Lambda3 { get; init => field = Copy(value, nameof(Lambda3)); } = [];

    /// <summary>The values of γ. If empty, γ is tuned only under <see cref="FitOptions.TuneGamma"/>.</summary>
    public IReadOnlyList<double> Gamma { get; init => field = Copy(value, nameof(Gamma)); } = [];

    private static IReadOnlyList<double> Copy(IReadOnlyList<double> values, string name)
    {
        ArgumentNullException.ThrowIfNull(values, name);
        return [.. values.Select(value => Errors.NonNegative(value, name))];
    }
}
