namespace Mtlrrc.Kernels;

/// <summary>Group SCAD: Huber up to 2τ, then a pull that fades to nothing at γτ. Needs γ &gt; 2.</summary>
internal sealed class GroupScad : GroupPenalty
{
    public override double ConvexReach => 2;

    public override double Weight(double length, double tau, double gamma) =>
        length <= tau ? 1
        : length <= 2 * tau ? tau / length
        : length < gamma * tau ? ((gamma * tau / length) - 1) / (gamma - 2)
        : 0;

    public override double Loss(double length, double tau, double gamma) =>
        length <= 2 * tau ? Lasso.Loss(length, tau, gamma)
        : length < gamma * tau ? (1.5 * tau * tau) + ((length - (2 * tau)) * ((2 * (gamma - 1) * tau) - length) / (2 * (gamma - 2)))
        : 0.5 * (gamma + 1) * tau * tau;
}
