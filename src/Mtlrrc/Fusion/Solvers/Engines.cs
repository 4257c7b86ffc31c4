namespace Mtlrrc;

/// <summary>Puts an engine together with the method that the options name.</summary>
internal static class Engines
{
    /// <param name="terms">The tasks.</param>
    /// <param name="graph">Their graph.</param>
    /// <param name="options">The algorithm and tolerance are read.</param>
    public static Engine Create(TaskTerms terms, TaskGraph graph, SolverOptions options)
    {
        Limits.CheckMemory(EngineFootprint.Of(terms.Count, graph.EdgeCount, terms.Stride, options.Algorithm), "The solver");
        var state = new SolveState(terms, graph, options.Tolerance);
        Method method = options.Algorithm switch
        {
            SolverAlgorithm.Fast => EscalatingMethod.Create(state),
            SolverAlgorithm.PaperAdmm => new ModifiedAdmm(state),
            SolverAlgorithm.BlockCoordinateDescent => new BlockDescent(state),
            _ => throw new ArgumentOutOfRangeException(nameof(options)),
        };
        return new Engine(state, method);
    }
}
