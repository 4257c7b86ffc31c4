namespace Mtlrrc.Kernels;

/// <summary>The group lasso, whose ρ is the multivariate Huber loss. With τ = ∞ it is no penalty at all.</summary>
internal sealed class GroupLasso : GroupPenalty
{
    public override double ConvexReach => double.PositiveInfinity;

    public override double Weight(double length, double tau, double gamma) =>
        length <= tau ? 1 : tau / length;

    public override double Loss(double length, double tau, double gamma) =>
        length <= tau ? 0.5 * length * length : tau * (length - (0.5 * tau));
}
