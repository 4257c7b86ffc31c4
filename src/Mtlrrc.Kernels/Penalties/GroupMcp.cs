namespace Mtlrrc.Kernels;

/// <summary>Group MCP: a pull that fades from τ to nothing at γτ. Needs γ &gt; 1.</summary>
internal sealed class GroupMcp : GroupPenalty
{
    public override double Weight(double length, double tau, double gamma) =>
        length <= tau ? 1
        : length < gamma * tau ? ((gamma * tau / length) - 1) / (gamma - 1)
        : 0;

    public override double Loss(double length, double tau, double gamma) =>
        length <= tau ? 0.5 * length * length
        : length < gamma * tau ? (0.5 * tau * tau) + ((length - tau) * ((((2 * gamma) - 1) * tau) - length) / (2 * (gamma - 1)))
        : 0.5 * gamma * tau * tau;
}
