namespace Mtlrrc.Kernels;

/// <summary>Tukey's biweight, scaled by τ²/6 so that ∇ρ = ψ.</summary>
internal sealed class GroupTukey : GroupPenalty
{
    public override double ConvexReach => 1 / Math.Sqrt(5);

    public override double Weight(double length, double tau, double gamma)
    {
        double slack = length < tau ? 1 - (length / tau * (length / tau)) : 0;
        return slack * slack;
    }

    public override double Loss(double length, double tau, double gamma)
    {
        if (length >= tau)
        {
            return tau * tau / 6;
        }

        // Expanded, because 1 − (1 − x)³ cancels to nothing when τ is large.
        double x = length / tau * (length / tau);
        return length * length * (3 - (3 * x) + (x * x)) / 6;
    }
}
