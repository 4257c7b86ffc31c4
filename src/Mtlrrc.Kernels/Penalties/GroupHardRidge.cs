namespace Mtlrrc.Kernels;

/// <summary>Hard ridge: past τ the pull drops at once to γ/(1 + γ) of its strength. Needs γ ≥ 0.</summary>
internal sealed class GroupHardRidge : GroupPenalty
{
    public override double Weight(double length, double tau, double gamma) =>
        length <= tau ? 1 : gamma / (1 + gamma);

    public override double Loss(double length, double tau, double gamma) =>
        length <= tau ? 0.5 * length * length : 0.5 * ((tau * tau) + (gamma * length * length)) / (1 + gamma);
}
