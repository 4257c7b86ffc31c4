using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Convex stand-ins for non-convex links, on which the splitting cannot cycle. A task whose pull is fading has its ω
/// frozen, which bounds the true link from above. The frozen value follows the centroid that the task's neighbours
/// agree on, not its own proposal.
/// </summary>
internal sealed class ConvexLinks(SolveState state)
{
    // Reviews grow rarer in a long solve, which gives each convex problem time to settle.
    private const int ShortestGap = 2, LongestGap = 8, IterationsPerLongerGap = 40;

    // The distance at which each task's ω is frozen; 0 for a task in the convex part of its link.
    private readonly double[] _anchors = new double[state.Terms.Count];
    private readonly int[] _versions = new int[state.Terms.Count];
    private int _iterations, _nextReview;
    private bool _isReview;

    public void Begin(bool sameStrengths)
    {
        (_iterations, _nextReview) = (0, 0);
        if (!sameStrengths)
        {
            Array.Fill(_versions, -1);
        }
    }

    /// <summary>
    /// If every task is pulled in full and would still be under its true link, takes those links as they are.
    /// </summary>
    public bool TryKeepPlainLinks()
    {
        Solution solution = state.Solution;
        for (int task = 0; task < _anchors.Length; task++)
        {
            if (solution.LinkWeights[task] != 1 || state.LinkOf(task).Weight(solution.Distances[task]) != 1)
            {
                return false;
            }
        }

        for (int task = 0; task < _anchors.Length; task++)
        {
            _anchors[task] = 0;
            _versions[task] = state.Terms[task].Version;
        }

        return true;
    }

    public void NextIteration()
    {
        _isReview = ++_iterations >= _nextReview;
        _nextReview = _isReview
            ? _iterations + Math.Min(LongestGap, ShortestGap + (_iterations / IterationsPerLongerGap)) : _nextReview;
    }

    /// <summary>
    /// The link for a task's next step. If the old one may be out of date, the task is first fitted to the agreed
    /// centroid under its true link.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Link StandIn(
        int task, in Link link, ReadOnlySpan<double> proposed, ReadOnlySpan<double> agreed, Span<double> scratch)
    {
        TaskTerm term = state.Terms[task];
        if (_isReview && (_versions[task] != term.Version
            || IsStale(task, link, Math.Sqrt(Vectors.SquaredDistance(proposed, agreed)))))
        {
            double distance =
                term.Step(link, agreed, double.PositiveInfinity, ref state.Solution.LinkWeights[task], scratch).Distance;
            (_anchors[task], _versions[task]) = (distance > link.ConvexReach ? distance : 0, term.Version);
        }

        return link with { Nearest = _anchors[task], Farthest = _anchors[task] > 0 ? _anchors[task] : link.ConvexReach };
    }

    // Moving a centroid changes its task's distance by no more than the move.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsStale(int task, in Link link, double move)
    {
        (double distance, double anchor) = (state.Solution.Distances[task], _anchors[task]);
        return anchor == 0
            ? distance + move > link.ConvexReach
            : link.Weight(Math.Max(0, distance - move)) != link.Weight(anchor)
                || link.Weight(distance + move) != link.Weight(anchor);
    }
}
