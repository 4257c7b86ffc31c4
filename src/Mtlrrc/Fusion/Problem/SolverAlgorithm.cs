namespace Mtlrrc;

/// <summary>The algorithm behind a solver. All minimise the same objective.</summary>
public enum SolverAlgorithm
{
    /// <summary>Accelerated splitting at the graph, with exact task steps.</summary>
    Fast,

    /// <summary>The paper's modified ADMM with damped Newton steps, as a cross-check.</summary>
    PaperAdmm,

    /// <summary>The paper's block coordinate descent, as a cross-check.</summary>
    BlockCoordinateDescent,
}
