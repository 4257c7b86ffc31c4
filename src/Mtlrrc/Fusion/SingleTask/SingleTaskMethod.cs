namespace Mtlrrc;

/// <summary>How <see cref="SingleTaskFit"/> penalises each task's mean loss. The intercept is never penalised.</summary>
public enum SingleTaskMethod
{
    /// <summary>½ λ ‖w‖².</summary>
    Ridge,

    /// <summary>λ Σ |w_j|, from which the paper builds its graph.</summary>
    Lasso,

    /// <summary>No penalty: least squares, or maximum likelihood. Where many fits are equally good, the one with the smallest standardised coefficients.</summary>
    Ordinary,
}
