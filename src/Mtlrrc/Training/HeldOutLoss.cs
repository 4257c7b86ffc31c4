namespace Mtlrrc;

/// <summary>The mean deviance of a held-out row (squared error for Gaussian tasks), for the chosen fit and two baselines on the same rows.</summary>
public readonly record struct HeldOutLoss
{
    internal HeldOutLoss(double chosen, double separate, double pooled) => (Chosen, Separate, Pooled) = (chosen, separate, pooled);

    /// <summary>The chosen setting.</summary>
    public double Chosen { get; }

    /// <summary>A ridge fit of each task on its own, at the best of several strengths.</summary>
    public double Separate { get; }

    /// <summary>One set of coefficients for all tasks.</summary>
    public double Pooled { get; }
}
