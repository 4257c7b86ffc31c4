using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Improves the flows that a solve starts from. A sweep carries a force only a few edges far, so the clusters are cut into
/// small patches, the flows between patches are solved for on the contracted network, and a few sweeps route them through each patch.
/// </summary>
internal sealed class CoarseCorrection(FlowNetwork network)
{
    private const int LargestPatch = 256, RoutingSweeps = 4;

    // The contracted network is solved to this share of the gap, within these many sweeps.
    private const double GapShare = 0.1;
    private const int MostSweeps = 1000;

    // Mean sizes of a patch: below the first it saves too little, and below the second it is worth cutting again.
    private const int LeastMeanPatch = 4, AmpleMeanPatch = 12;

    private Contraction? _patches;
    private FlowSweep? _withinPatches;
    private int _clustersWhenCut;

    private int[] ShortestFirst => field ??= SortEdges();

    /// <summary>Changes the solver's flows toward those that would certify the guess.</summary>
    /// <param name="solver">The solver.</param>
    /// <param name="strength">λ1.</param>
    /// <param name="largestGap">The gap that the solve must reach.</param>
    /// <param name="guess">The likely solution.</param>
    /// <param name="latest">The clusters at an earlier strength, which make the best patches: their borders are the bottlenecks.</param>
    public void Apply(FlowSolver solver, double strength, double largestGap, Candidate guess, Contraction latest)
    {
        if (guess.Clusters.Count * LeastMeanPatch > network.NodeCount)
        {
            return;
        }

        // Small clusters leave small patches, which can grow once the clusters have.
        bool couldGrow = 2 * guess.Clusters.Count < _clustersWhenCut && _clustersWhenCut * AmpleMeanPatch > network.NodeCount;
        int[]? clusterOfPatch = couldGrow ? null : Locate(guess.Clusters);
        if (clusterOfPatch is null)
        {
            Cut(guess.Clusters, latest);
            clusterOfPatch = Locate(guess.Clusters)!;
        }

        FlowNetwork coarse = _patches!.Coarse;
        FlowSolver coarseSolver = _patches.CreateSolver(solver.Flows);
        Matrix changes = coarse.NewRows(coarse.EdgeCount);
        coarseSolver.Flows.Span.CopyTo(changes.Span);
        var coarseGuess = new Candidate(new Contraction(coarse, clusterOfPatch, guess.Clusters.Count), guess.Centroids);
        coarseSolver.Solve(strength, GapShare * largestGap, new Budget(MostSweeps), coarseGuess);
        Vectors.Blend(1, coarseSolver.Flows.Span, -1, changes.Span, changes.Span);
        _patches.Distribute(changes, solver.Flows);
        solver.Relax(_withinPatches!, strength, RoutingSweeps);
    }

    // Each patch's cluster; null if there are no patches, or one lies in two clusters.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int[]? Locate(Contraction clusters)
    {
        if (_patches is null)
        {
            return null;
        }

        int[] clusterOfPatch = new int[_patches.Count];
        for (int node = 0; node < network.NodeCount; node++)
        {
            clusterOfPatch[_patches.Labels[node]] = clusters.Labels[node];
        }

        return Contraction.Compose(_patches.Labels, clusterOfPatch).AsSpan().SequenceEqual(clusters.Labels) ? clusterOfPatch : null;
    }

    // Joining along the shortest edges first keeps the patches compact.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Cut(Contraction clusters, Contraction latest)
    {
        var patches = new DisjointSets(network.NodeCount);
        int[] sizes = new int[network.NodeCount];
        Array.Fill(sizes, 1);
        foreach (int edge in ShortestFirst)
        {
            int first = patches.Find(network.From[edge]);
            int second = patches.Find(network.To[edge]);
            int size = sizes[first] + sizes[second];
            bool areFused = clusters.Labels[first] == clusters.Labels[second] && latest.Labels[first] == latest.Labels[second];
            if (first != second && size <= LargestPatch && areFused)
            {
                patches.Join(first, second);
                sizes[patches.Find(first)] = size;
            }
        }

        int[] labels = new int[network.NodeCount];
        _patches = new(network, labels, patches.Label(labels));
        _withinPatches = new(network.From, network.To, network.Weights, network.Masses, _patches.Border);
        _clustersWhenCut = clusters.Count;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int[] SortEdges()
    {
        int[] order = [.. Enumerable.Range(0, network.EdgeCount)];
        double[] lengths = new double[order.Length];
        for (int edge = 0; edge < order.Length; edge++)
        {
            lengths[edge] = Vectors.SquaredDistance(network.Points[network.From[edge]], network.Points[network.To[edge]]);
        }

        Array.Sort(lengths, order);
        return order;
    }
}
