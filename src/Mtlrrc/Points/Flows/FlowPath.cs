using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Plain convex clustering at rising strengths, each certified on the full network, so that clusters can part again.
/// The contracted network guesses the results up to its next fusion. The last of them is solved in full, and the flows
/// between two solved strengths, which are within capacity since both ends are, certify those in between.
/// </summary>
internal sealed class FlowPath(FlowNetwork network, double[] strengths, double largestGap, Func<Budget> newBudget)
{
    // Shares of the gap: for a guess, and for the end of a stretch, which leaves room for what lies between.
    private const double GuessShare = 0.03, EndShare = 0.5;

    // A stretch is at most this many times as long as the last, since the line through its flows is followed that far.
    private const int MostGrowth = 4;

    private readonly FlowSolver _solver = new(network);
    private readonly CoarseCorrection _correction = new(network);
    private readonly FlowResult?[] _results = new FlowResult?[strengths.Length];
    private readonly Candidate?[] _guesses = new Candidate?[strengths.Length];
    private readonly Stack<Solved> _spares = [];
    private Contraction? _latest;
    private bool _hasFailed;

    /// <summary>The results in order. They end early, before the first stretch in which a solve does not converge.</summary>
    public IEnumerable<FlowResult> Run()
    {
        Solved? earlier = null;
        Solved last = Solve(0, largestGap);
        for (int step = 0; !_hasFailed; step++)
        {
            yield return _results[step]!;
            if (step == strengths.Length - 1)
            {
                break;
            }

            if (step == last.Step)
            {
                Solved next = SolveStretch(earlier ?? last, last);
                if (earlier is not null)
                {
                    _spares.Push(earlier);
                }

                earlier = last;
                last = next;
            }
        }
    }

    private Solved SolveStretch(Solved earlier, Solved last)
    {
        int longest = MostGrowth * Math.Max(1, last.Step - earlier.Step);
        int step = GuessAhead(last, Math.Min(last.Step + longest, strengths.Length - 1));
        Interpolate(earlier.Flows, last.Flows, Math.Clamp(Share(earlier, last, step), 1, 1 + MostGrowth), _solver.Flows);
        Solved next = Solve(step, step > last.Step + 1 ? EndShare * largestGap : largestGap);
        FillBetween(last, next, last.Step + 1, step - 1);
        return next;
    }

    private static void Interpolate(Matrix start, Matrix end, double share, Matrix result) =>
        Vectors.Blend(1 - share, start.Span, share, end.Span, result.Span);

    private double Share(Solved start, Solved end, int step) => strengths[end.Step] == strengths[start.Step]
        ? 0
        : (strengths[step] - strengths[start.Step]) / (strengths[end.Step] - strengths[start.Step]);

    // Returns the last step before the next fusion, or else the step of that fusion.
    private int GuessAhead(Solved last, int furthest)
    {
        Contraction clusters = _results[last.Step]!.Candidate.Clusters;
        FlowSolver coarse = clusters.CreateSolver(last.Flows);
        for (int step = last.Step + 1; step <= furthest; step++)
        {
            Candidate guess = coarse.Solve(strengths[step], GuessShare * largestGap, newBudget()).Candidate;
            bool fuses = guess.Clusters.Count < clusters.Count;
            if (fuses && step > last.Step + 1)
            {
                return step - 1;
            }

            _guesses[step] = clusters.Expand(guess);
            if (fuses)
            {
                return step;
            }
        }

        return furthest;
    }

    private Solved Solve(int step, double gap)
    {
        if (_guesses[step] is { } guess)
        {
            _correction.Apply(_solver, strengths[step], gap, guess, _latest!);
        }

        FlowResult result = _results[step] = _solver.Solve(strengths[step], gap, newBudget(), _guesses[step]);
        _latest = result.Candidate.Clusters;
        _hasFailed |= result.Status != SolveStatus.Converged;
        Solved solved = _spares.TryPop(out Solved? spare)
            ? spare with { Step = step }
            : new(step, network.NewRows(network.EdgeCount), network.NewRows(network.NodeCount));
        _solver.Flows.Span.CopyTo(solved.Flows.Span);
        _solver.Nodes.Span.CopyTo(solved.Nodes.Span);
        return solved;
    }

    // The middle is the hardest step to certify. If it is solved in full, each half has a closer pair of ends.
    private void FillBetween(Solved start, Solved end, int first, int last)
    {
        if (first > last || _hasFailed)
        {
            return;
        }

        int step = (first + last) / 2;
        if (TryCertify(start, end, step))
        {
            FillBetween(start, end, first, step - 1);
            FillBetween(start, end, step + 1, last);
            return;
        }

        Interpolate(start.Flows, end.Flows, Share(start, end, step), _solver.Flows);
        Solved middle = Solve(step, EndShare * largestGap);
        FillBetween(start, middle, first, step - 1);
        FillBetween(middle, end, step + 1, last);
        _spares.Push(middle);
    }

    // Between solves the solver's flows and nodes serve as scratch.
    private bool TryCertify(Solved start, Solved end, int step)
    {
        Candidate guess = _guesses[step]!;
        double along = Share(start, end, step);
        Interpolate(start.Nodes, end.Nodes, along, _solver.Nodes);
        foreach (int edge in guess.Clusters.Border)
        {
            Vectors.Blend(1 - along, start.Flows[edge], along, end.Flows[edge], _solver.Flows[edge]);
            FillToCapacity(edge, strengths[step]);
        }

        var gap = DualityGap.Measure(network, strengths[step], guess, _solver.Flows, _solver.Nodes);
        _results[step] = new(strengths[step], guess, gap, SolveStatus.Converged, Sweeps: 0);
        return gap.IsWithin(largestGap);
    }

    // Between two full flows that have turned lies a shorter one, which would count as a gap.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FillToCapacity(int edge, double strength)
    {
        Span<double> flow = _solver.Flows[edge];
        double length = Vectors.Norm(flow);
        double stretch = length > 0 ? (strength * network.Weights[edge] / length) - 1 : 0;
        int from = network.From[edge], to = network.To[edge];
        Vectors.Blend(1, _solver.Nodes[from], -stretch / network.Masses[from], flow, _solver.Nodes[from]);
        Vectors.Blend(1, _solver.Nodes[to], stretch / network.Masses[to], flow, _solver.Nodes[to]);
        Vectors.Blend(1, flow, stretch, flow, flow);
    }

    /// <summary>The flows at a step that was solved in full, and where they leave the nodes.</summary>
    private sealed record Solved(int Step, Matrix Flows, Matrix Nodes);
}
