using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>A candidate at one strength, and how well it is certified.</summary>
internal sealed record FlowResult(double Strength, Candidate Candidate, DualityGap Gap, SolveStatus Status, int Sweeps);

/// <summary>
/// Solves a <see cref="FlowNetwork"/> by sweeps over its flows, with Nesterov's momentum. The edges with slack suggest
/// the clusters, the network contracted along them is solved to polish their centroids, and a duality gap certifies the result.
/// </summary>
internal sealed class FlowSolver
{
    // Checking a guess costs half a sweep. A search costs several, so searches grow rarer, and a guess defers the first.
    private const int CheckInterval = 4, SearchInterval = 8, TrustedSweeps = 64;
    private const double SearchGrowth = 0.3;

    // A polish is held to this share of the gap. It is not worth its cost unless the network shrinks below this share.
    private const double PolishShare = 0.1, LargestContraction = 0.9;

    private const int MostPolishSweeps = 500;

    // Even at a strength of 0, equal points have slack between them.
    private const double LeastStrength = 1e-140;

    private readonly FlowNetwork _network;
    private readonly bool[] _hasSlack;
    private Matrix _earlierFlows, _earlierNodes;
    private int _sweepsSinceRestart;

    /// <param name="network">The network.</param>
    /// <param name="flows">The flows to start from, which the solver takes over; null for none.</param>
    public FlowSolver(FlowNetwork network, Matrix? flows = null)
    {
        _network = network;
        _hasSlack = new bool[network.EdgeCount];
        Flows = flows ?? network.NewRows(network.EdgeCount);
        _earlierFlows = network.NewRows(network.EdgeCount);
        Nodes = network.NewRows(network.NodeCount);
        _earlierNodes = network.NewRows(network.NodeCount);
    }

    /// <summary>The latest flows. A caller may overwrite them between solves, and need not keep within the capacities.</summary>
    public Matrix Flows { get; private set; }

    /// <summary>Where the flows of the last solve leave the nodes.</summary>
    public Matrix Nodes { get; private set; }

    /// <summary>Sweeps until the gap is small enough, or the budget is spent.</summary>
    /// <param name="strength">λ1.</param>
    /// <param name="largestGap">A share of the objective.</param>
    /// <param name="budget">Counts the sweeps.</param>
    /// <param name="guess">A candidate that is likely to be optimal, which is cheaper to certify than to find.</param>
    public FlowResult Solve(double strength, double largestGap, Budget budget, Candidate? guess = null)
    {
        _network.Place(Flows, Nodes);
        _sweepsSinceRestart = 0;
        int nextSearch = guess is null ? SearchInterval : TrustedSweeps;
        while (true)
        {
            Sweep(_network.Sweep, strength);
            SolveStatus? stop = budget.Spend();
            int sweeps = budget.Iterations;
            if (stop is not null || sweeps >= nextSearch)
            {
                (Candidate found, DualityGap gap, bool isPolished) = Search(strength, largestGap);
                bool converged = gap.IsWithin(largestGap) && stop != SolveStatus.Cancelled;
                if ((converged ? SolveStatus.Converged : stop) is { } status)
                {
                    return new(strength, found, gap, status, sweeps);
                }

                guess = isPolished ? found : guess;
                nextSearch = sweeps + Math.Max(SearchInterval, (int)(SearchGrowth * sweeps));
            }
            else if (guess is not null && sweeps % CheckInterval == 0)
            {
                DualityGap gap = Measure(strength, guess);
                if (gap.IsWithin(largestGap))
                {
                    return new(strength, guess, gap, SolveStatus.Converged, sweeps);
                }
            }
        }
    }

    /// <summary>Takes a few sweeps of another kind over the same network.</summary>
    public void Relax(FlowSweep sweep, double strength, int count)
    {
        _network.Place(Flows, Nodes);
        _sweepsSinceRestart = 0;
        for (int i = 0; i < count; i++)
        {
            Sweep(sweep, strength);
        }
    }

    private DualityGap Measure(double strength, Candidate candidate) => DualityGap.Measure(_network, strength, candidate, Flows, Nodes);

    // An edge within a cluster can be full too, so slack alone leaves some clusters in pieces. The polish joins them.
    private (Candidate Candidate, DualityGap Gap, bool IsPolished) Search(double strength, double largestGap)
    {
        var clusters = Contraction.Along(_network, _hasSlack);
        var rough = new Candidate(clusters, _network.Means(Nodes, clusters.Labels, clusters.Masses));
        DualityGap roughGap = Measure(strength, rough);
        bool hasSettled = roughGap.Imbalance <= largestGap * roughGap.Scale;
        if (!hasSettled || clusters.Count >= LargestContraction * _network.NodeCount || clusters.Border.Length == 0)
        {
            return (rough, roughGap, false);
        }

        FlowResult coarse = clusters.CreateSolver(Flows).Solve(strength, PolishShare * largestGap, new Budget(MostPolishSweeps));
        Candidate polished = clusters.Expand(coarse.Candidate);
        DualityGap gap = Measure(strength, polished);
        return gap.IsWithin(largestGap) || gap.Total <= roughGap.Total ? (polished, gap, true) : (rough, roughGap, false);
    }

    private void Sweep(FlowSweep sweep, double strength)
    {
        double momentum = _sweepsSinceRestart / (_sweepsSinceRestart + 2.0);
        Vectors.Blend(1 + momentum, Nodes.Span, -momentum, _earlierNodes.Span, _earlierNodes.Span);
        (Nodes, _earlierNodes) = (_earlierNodes, Nodes);
        sweep.Run(Math.Max(strength, LeastStrength), momentum, Flows, _earlierFlows, Nodes, _hasSlack);
        (Flows, _earlierFlows) = (_earlierFlows, Flows);

        // The dual value is a constant less Σ ½ m ‖u‖². If it fell, the momentum has overshot.
        bool overshot = WeightedRows.Growth(Nodes, _earlierNodes, _network.Masses) > 0;
        _sweepsSinceRestart = overshot ? 0 : _sweepsSinceRestart + 1;
    }
}
