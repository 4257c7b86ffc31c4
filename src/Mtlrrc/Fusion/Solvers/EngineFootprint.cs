namespace Mtlrrc;

/// <summary>What a solve holds, in doubles, so that one too large can be refused before anything is allocated.</summary>
/// <remarks>The counts are rounded from measurements, and a test holds their sum to what a solver allocates.</remarks>
internal static class EngineFootprint
{
    // A term's own objects, beside its numbers.
    private const int PerTerm = 60;

    /// <summary>The engine with its solution. Newton's matrices, which few problems get, are checked when they are chosen.</summary>
    public static double Of(int tasks, int edges, int stride, SolverAlgorithm algorithm)
    {
        // Vectors and single numbers, for each task and for each edge.
        double splitting = (tasks * ((12.5 * stride) + 26)) + (edges * ((6.0 * stride) + 12));
        return algorithm switch
        {
            SolverAlgorithm.PaperAdmm => (tasks * ((7.0 * stride) + 8)) + (edges * ((1.25 * stride) + 1)),
            SolverAlgorithm.BlockCoordinateDescent => splitting + (tasks * ((6.0 * stride) + 20)),
            _ => splitting,
        };
    }

    /// <summary>The terms, given the numbers that they hold.</summary>
    public static double OfTerms(int tasks, long numbers) => numbers + ((double)PerTerm * tasks);
}
