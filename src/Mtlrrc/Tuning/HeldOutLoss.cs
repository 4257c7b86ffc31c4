namespace Mtlrrc;

/// <summary>The mean deviance of a held-out row (squared error for Gaussian tasks), for the chosen fit and two baselines on the same rows.</summary>
/// <param name="Chosen">The chosen setting.</param>
/// <param name="Separate">A ridge fit of each task on its own, at the best of several strengths.</param>
/// <param name="Pooled">One set of coefficients for all tasks.</param>
public readonly record struct HeldOutLoss(double Chosen, double Separate, double Pooled);
