using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Counts under the log link.</summary>
internal sealed record Poisson : Likelihood
{
    public override Family Family => Family.Poisson;

    public override GlmLoss Loss => GlmLoss.Poisson;

    public override bool HasExposures => true;

    public override (double Least, double Most) Range => (0, double.PositiveInfinity);

    public override double Mean(double eta) => Math.Exp(Math.Min(eta, 700));

    public override double LinkOf(double mean) => Math.Log(mean);

    public override double Variance(double mean) => Math.Min(mean, Limits.LargestValue);

    public override double HalfDeviance(double eta, double y) => Mean(eta) - y + (y > 0 ? y * (Math.Log(y) - eta) : 0);

    public override double LeastLoss(double y, double weight) => y > 0 ? weight * y * (1 - Math.Log(y)) : 0;

    public override (double Loss, double Rounding) Sizes(double weight, double response, double squares) =>
        (0.5 * weight, response);

    // Half a row keeps all-zero data finite.
    public override double RoughIntercept(double response, double exposure, double weight, int rows) =>
        Math.Log((response > 0 ? response : 0.5 * weight / rows) / exposure);

    public override double Exposure(double offset) => Math.Exp(Math.Clamp(offset, -300, 300));

    public override string? BrokenRule(double y, double weight = 1) => y < 0 ? "a Poisson count cannot be negative" : null;

    public override string DescribeOneSided() => "only zero counts";
}
