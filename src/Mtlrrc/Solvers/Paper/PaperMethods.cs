namespace Mtlrrc;

/// <summary>The paper's algorithms, by name.</summary>
internal static class PaperMethods
{
    public static Method Create(SolverAlgorithm algorithm, Engine engine) =>
        algorithm == SolverAlgorithm.PaperAdmm ? new ModifiedAdmm(engine) : new BlockDescent(engine);
}
