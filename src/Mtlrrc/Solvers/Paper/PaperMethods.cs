namespace Mtlrrc;

/// <summary>The paper's algorithms, by name.</summary>
internal static class PaperMethods
{
    public static Method Create(SolverAlgorithm algorithm, Engine engine) =>
        throw new NotSupportedException($"{algorithm} cannot yet solve these {engine.Terms.Count} tasks.");
}
