using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>The problem being solved and its present iterate: what an engine and its method share.</summary>
internal sealed class SolveState
{
    private const double StartTolerance = 2e-2;

    private Link _link;

    /// <param name="terms">The tasks.</param>
    /// <param name="graph">Their graph.</param>
    /// <param name="tolerance">The relative primal residual that counts as converged.</param>
    public SolveState(TaskTerms terms, TaskGraph graph, double tolerance)
    {
        Terms = terms;
        Graph = graph;
        Tolerance = tolerance;
        Solution = new Solution(terms.Count, terms.Stride);
    }

    public TaskTerms Terms { get; }

    public TaskGraph Graph { get; }

    public Solution Solution { get; }

    /// <summary>The method's working memory. Returning it ends the solving, and leaves the solution readable.</summary>
    public Rentals Rentals { get; } = new();

    public double Tolerance { get; set; }

    /// <summary>The tolerance for the objective being iterated on.</summary>
    public double PresentTolerance => IsFindingStart ? Math.Max(Tolerance, StartTolerance) : Tolerance;

    /// <summary>Each task's multiple of τ: infinite for one that cannot be an outlier. Null means all ones.</summary>
    public double[]? ThresholdScales { get; set; }

    /// <summary>κ; see <see cref="Link"/>. It takes effect at the next solve.</summary>
    public double Retention { get; set; }

    /// <summary>The strengths of the present or last solve.</summary>
    public Regularization Regularization { get; private set; }

    /// <summary>Whether a loose convex problem stands in for the real one, to give that a start.</summary>
    public bool IsFindingStart { get; set; }

    /// <summary>Whether the objective being iterated on is convex.</summary>
    public bool IsConvex => IsFindingStart || Regularization.Penalty.IsConvex;

    /// <summary>Makes the iterate zero, and has the terms forget their fits.</summary>
    public void Clear()
    {
        for (int task = 0; task < Terms.Count; task++)
        {
            Terms[task].Reset();
        }

        Solution.Clear();
    }

    /// <summary>Sets the strengths of the next solve.</summary>
    public void Pose(Regularization regularization)
    {
        Regularization = regularization;
        _link = Link.Of(regularization, Retention);
    }

    /// <summary>What ties a task to its centroid in the objective being iterated on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Link LinkOf(int task)
    {
        double scale = ThresholdScales?[task] ?? 1;
        double threshold = double.IsPositiveInfinity(scale) ? scale : scale * _link.Threshold;
        if (!IsFindingStart)
        {
            return _link with { Threshold = threshold };
        }

        // If the link could pull harder than the task's edges hold, an outlier would drag its centroid away
        // and hide as a cluster of one.
        double hold = 0.5 * Regularization.Lambda2 * Graph.Degrees[task] / _link.Strength;
        threshold = hold > 0 && double.IsFinite(threshold) ? Math.Min(threshold, hold) : double.PositiveInfinity;
        return _link with { Function = GroupPenalty.Lasso, Threshold = threshold };
    }
}
