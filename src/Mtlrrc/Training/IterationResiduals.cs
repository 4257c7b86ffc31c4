namespace Mtlrrc;

/// <summary>The residuals after one iteration.</summary>
public readonly record struct IterationResiduals
{
    internal IterationResiduals(int iteration, double primal, double dual) => (Iteration, Primal, Dual) = (iteration, primal, dual);

    /// <summary>The iteration, counted from 1.</summary>
    public int Iteration { get; }

    /// <inheritdoc cref="SolveResult.PrimalResidual"/>
    public double Primal { get; }

    /// <inheritdoc cref="SolveResult.DualResidual"/>
    public double Dual { get; }
}
