namespace Mtlrrc;

/// <summary>The residuals after one iteration.</summary>
/// <param name="Iteration">The iteration, counted from 1.</param>
/// <param name="Primal">See <see cref="SolveResult.PrimalResidual"/>.</param>
/// <param name="Dual">See <see cref="SolveResult.DualResidual"/>.</param>
public readonly record struct IterationResiduals(int Iteration, double Primal, double Dual);
