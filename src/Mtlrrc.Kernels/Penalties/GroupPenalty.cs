namespace Mtlrrc.Kernels;

/// <summary>
/// A group penalty P(o; τ, γ), seen through what is left once o is minimised out: a loss ρ of the length t = ‖z‖,
/// its gradient ψ(z) = ω(t) z, and the threshold Θ(z) = z − ψ(z).
/// </summary>
internal abstract class GroupPenalty
{
    public static GroupPenalty Lasso { get; } = new GroupLasso();

    public static GroupPenalty Scad { get; } = new GroupScad();

    public static GroupPenalty Mcp { get; } = new GroupMcp();

    public static GroupPenalty Tukey { get; } = new GroupTukey();

    public static GroupPenalty HardRidge { get; } = new GroupHardRidge();

    /// <summary>The multiple of τ up to which ρ is convex.</summary>
    public virtual double ConvexReach => 1;

    /// <summary>ω(t) = ψ(t)/t, which falls from 1 towards 0 as the task is let go.</summary>
    public abstract double Weight(double length, double tau, double gamma);

    /// <summary>ρ(t).</summary>
    public abstract double Loss(double length, double tau, double gamma);
}
