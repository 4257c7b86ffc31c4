namespace Mtlrrc;

/// <summary>The distribution of the response.</summary>
public enum Family
{
    /// <summary>Any real response; squared error.</summary>
    Gaussian,

    /// <summary>Labels 0 and 1; logistic regression.</summary>
    Binomial,

    /// <summary>Counts or other non-negative responses; log link.</summary>
    Poisson,

    /// <summary>Spiky counts, of variance μ + μ²/θ for a shape θ; log link.</summary>
    NegativeBinomial,

    /// <summary>Amounts above zero, whose standard deviation is proportional to their mean; log link.</summary>
    Gamma,

    /// <summary>
    /// Amounts that may be zero, whose variance is proportional to μᵖ for a power p between 1 and 2; log link.
    /// </summary>
    Tweedie,
}
