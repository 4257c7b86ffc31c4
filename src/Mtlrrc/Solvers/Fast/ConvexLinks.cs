using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Convex stand-ins for non-convex links, on which the splitting cannot cycle. A task whose pull is fading has its ω frozen, which
/// bounds the true link from above. The frozen value follows the centroid that the task's neighbours agree on, not its own proposal.
/// </summary>
internal sealed class ConvexLinks(Engine engine)
{
    // The distance at which each task's ω is frozen; 0 for a task in the convex part of its link.
    private readonly double[] _anchors = new double[engine.Terms.Count];

    /// <summary>Fits the task to <paramref name="centroid"/> under its true link, and anchors it where it comes to rest.</summary>
    public void Anchor(int task, in Link link, ReadOnlySpan<double> centroid, Span<double> scratch)
    {
        double distance = engine.Terms[task].Step(link, centroid, double.PositiveInfinity, ref engine.Solution.LinkWeights[task], scratch).Distance;
        _anchors[task] = distance > link.ConvexReach ? distance : 0;
    }

    /// <summary>Whether the stand-in may differ from the link once the centroid moves from <paramref name="proposed"/> to <paramref name="agreed"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsStale(int task, in Link link, ReadOnlySpan<double> proposed, ReadOnlySpan<double> agreed)
    {
        double distance = engine.Solution.Distances[task], shift = Math.Sqrt(Vectors.SquaredDistance(proposed, agreed));
        return _anchors[task] == 0
            ? distance + shift > link.ConvexReach
            : link.Weight(Math.Max(0, distance - shift)) != link.Weight(_anchors[task]) || link.Weight(distance + shift) != link.Weight(_anchors[task]);
    }

    public Link StandIn(int task, in Link link) => link with { Nearest = _anchors[task], Farthest = _anchors[task] > 0 ? _anchors[task] : link.ConvexReach };
}
