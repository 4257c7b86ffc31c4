namespace Mtlrrc;

/// <summary>
/// How the splitting's step weights stand to the curvatures that they follow. These were found by counting iterations.
/// </summary>
/// <param name="Loose">σ as a share of the task's mean curvature, when none of its edges is fused.</param>
/// <param name="Held">The same when all of them are.</param>
/// <param name="FusedEdge">ν of a fused edge, in units of the mean σ.</param>
/// <param name="OpenEdge">ν of an open edge, as a share of the norm's curvature across it.</param>
/// <param name="Relaxation">The multiple of their disagreement by which the targets move.</param>
internal readonly record struct StepShares(double Loose, double Held, double FusedEdge, double OpenEdge, double Relaxation)
{
    public static StepShares For(SolveState state, bool hasClusterMoves)
    {
        // A multigrid cycle solves the coupling system the better, the weaker its edges are.
        bool isExact = Elimination.Suits(state.Graph);
        if (state.Terms is not RegressionTerms terms)
        {
            return new(0.5, 0.5, isExact ? 50 : 15, isExact ? 1 : 0.1, 1.6);
        }

        // A high σ settles a fused task's duals in a few iterations, but slows its cluster as a whole.
        // It pays where the curvature is known exactly, and most where clusters are moved apart from the splitting.
        var shares = new StepShares(0.5, 0.5, isExact ? 15 : 8, isExact ? 1 : 0.3, 1.6);
        return hasClusterMoves ? shares with { Loose = 1, Held = 3, Relaxation = 1.1 }
            : terms.IsSpectral ? shares with { Loose = 1, Held = 2, Relaxation = 1.3 }
            : shares;
    }
}
