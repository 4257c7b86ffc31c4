namespace Mtlrrc;

/// <summary>Why a solver stopped. With every status but <see cref="NumericalFailure"/> the iterate is usable.</summary>
public enum SolveStatus
{
    /// <summary>Nothing has been solved. Only a default <see cref="SolveResult"/> has this status.</summary>
    NotSolved,

    /// <summary>The primal and dual residuals met the tolerance.</summary>
    Converged,

    /// <summary><see cref="SolverOptions.MaxIterations"/> was reached first.</summary>
    IterationLimit,

    /// <summary>The time limit was reached first.</summary>
    TimeLimit,

    /// <summary>The caller cancelled.</summary>
    Cancelled,

    /// <summary>The arithmetic overflowed. The solution is zeros, and the next solve starts cold.</summary>
    NumericalFailure,
}

/// <summary>How a solve ended.</summary>
public readonly record struct SolveResult
{
    internal SolveResult(SolveStatus status, int iterations, double objective, double primalResidual, double dualResidual) =>
        (Status, Iterations, Objective, PrimalResidual, DualResidual) = (status, iterations, objective, primalResidual, dualResidual);

    /// <summary>Why the solver stopped.</summary>
    public SolveStatus Status { get; }

    /// <summary>The iterations taken, those that found a start included.</summary>
    public int Iterations { get; }

    /// <summary>The objective at the solution, with the outlier vectors minimised out.</summary>
    public double Objective { get; }

    /// <summary>How far the centroids' differences are from the edge variables, relative to the size of the solution.</summary>
    public double PrimalResidual { get; }

    /// <summary>How far the forces on the tasks are from balance, relative to their size.</summary>
    public double DualResidual { get; }
}
