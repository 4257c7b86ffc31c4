using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Amounts above zero, of variance φμ². The shape is 1/φ.</summary>
internal sealed record Gamma : LogLinkLikelihood
{
    public override Family Family => Family.Gamma;

    public override GlmLoss Loss => GlmLoss.Gamma;

    public override double? ShapeAt(double? dispersion) => 1 / dispersion;

    public override double Variance(double mean) => MeanSlope(mean) * MeanSlope(mean);

    public override double VariancePower(double mean) => 2;

    public override double MeanVariance(double mean, double variance) => Variance(mean) + variance;

    public override double Information(double mean) => 1;

    public override double Curvature(double mean, double y) => y / mean;

    public override double Score(double mean, double y) => (y / mean) - 1;

    public override double HalfDeviance(double eta, double y)
    {
        double logRatio = Math.Log(y) - eta;
        return Mean(logRatio) - 1 - logRatio;
    }

    public override double LeastLoss(double y, double weight) => weight * (1 + Math.Log(y));

    public override double SaturatedLogDensity(double y, double dispersion) =>
        -SpecialFunctions.StirlingError(1 / dispersion) - (0.5 * Math.Log(Math.Tau * dispersion)) - Math.Log(y);

    public override (double Loss, double Rounding) Sizes(double weight, double response, double squares) =>
        (0.5 * weight, weight);

    public override string? BrokenRule(double y, double weight = 1) =>
        y >= 1 / Limits.LargestValue ? null : "a Gamma amount must be above zero (the Tweedie family allows zeros)";
}
