using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>What ties a task to its centroid: λ1 ρ(‖w − u‖).</summary>
/// <param name="Strength">λ1.</param>
/// <param name="Function">The penalty behind ρ.</param>
/// <param name="Threshold">τ; infinite for a task that cannot be an outlier.</param>
/// <param name="Gamma">γ.</param>
/// <param name="Retention">κ, the share of the plain quadratic pull that is kept at any distance.</param>
internal readonly record struct Link(double Strength, GroupPenalty Function, double Threshold, double Gamma, double Retention = 0)
{
    public static Link Of(Regularization regularization, double retention = 0) =>
        new(regularization.Lambda1, regularization.Penalty.Function, regularization.Threshold, regularization.Penalty.Gamma, retention);

    /// <summary>ω is held constant below this distance. With <see cref="Farthest"/> it makes a convex stand-in, for steps only.</summary>
    public double Nearest { get; init; }

    /// <summary>ω is held constant past this distance.</summary>
    public double Farthest { get; init; } = double.PositiveInfinity;

    /// <summary>The distance up to which the link is convex.</summary>
    public double ConvexReach => Function.ConvexReach * Threshold;

    /// <summary>ω at a distance from the centroid.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Weight(double distance)
    {
        double weight = Function.Weight(distance < Nearest ? Nearest : distance > Farthest ? Farthest : distance, Threshold, Gamma);
        return weight + (Retention * (1 - weight));
    }

    /// <summary>λ1 ρ at a distance from the centroid.</summary>
    public double Cost(double distance) =>
        Strength * (((1 - Retention) * Function.Loss(distance, Threshold, Gamma)) + (0.5 * Retention * distance * distance));
}
