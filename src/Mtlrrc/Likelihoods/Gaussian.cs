using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Squared error under the identity link.</summary>
internal sealed record Gaussian : Likelihood
{
    public override Family Family => Family.Gaussian;

    public override GlmLoss Loss => GlmLoss.Gaussian;

    public override bool IsQuadratic => true;

    public override (double Least, double Most) Range => (double.NegativeInfinity, double.PositiveInfinity);

    public override double Mean(double eta) => eta;

    public override double LinkOf(double mean) => mean;

    public override double Variance(double mean) => 1;

    public override double VariancePower(double mean) => 0;

    public override (double Mean, double Variance) MomentsOfMean(double eta, double variance) => (eta, variance);

    public override double HalfDeviance(double eta, double y) => 0.5 * (y - eta) * (y - eta);

    public override double LeastLoss(double y, double weight) => 0;

    public override (double Loss, double Rounding) Sizes(double weight, double response, double squares) =>
        (0.5 * squares, 0.5 * squares);

    public override double RoughIntercept(double response, double exposure, double weight, int rows) =>
        (response - exposure) / weight;
}
