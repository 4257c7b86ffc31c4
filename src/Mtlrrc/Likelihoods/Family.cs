namespace Mtlrrc;

/// <summary>The distribution of the response. Each uses its canonical link.</summary>
public enum Family
{
    /// <summary>Any real response; squared error.</summary>
    Gaussian,

    /// <summary>Labels 0 and 1; logistic regression.</summary>
    Binomial,

    /// <summary>Counts or other non-negative responses; log link.</summary>
    Poisson,
}
