using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Poisson counts whose means have Gamma noise of shape θ, which gives them the variance μ + μ²/θ.</summary>
internal sealed record NegativeBinomial : LogLinkLikelihood
{
    private readonly double _shape;

    public NegativeBinomial(double shape)
    {
        _shape = shape;
        Loss = GlmLoss.NegativeBinomial(shape);
    }

    public override Family Family => Family.NegativeBinomial;

    public override string Name => "negative binomial";

    public override GlmLoss Loss { get; }

    public override bool HasCounts => true;

    public override bool FixesDispersion => true;

    public override FamilyParameter? Parameter => new("shape", _shape, 1e-3, 1e8);

    public override Likelihood WithParameter(double value) =>
        new NegativeBinomial(value) { Tails = Tails, DeviancePerRow = DeviancePerRow };

    public override double Variance(double mean) => MeanSlope(mean) * (1 + (MeanSlope(mean) / _shape));

    public override double VariancePower(double mean) => 2 - Damping(mean);

    public override double MeanVariance(double mean, double variance) => Variance(mean) + (variance / _shape);

    public override double ZeroProbability(double mean, double dispersion) =>
        Math.Exp(-_shape / dispersion * SpecialFunctions.LogOnePlus(mean / _shape));

    public override double Information(double mean) => mean * Damping(mean);

    public override double Curvature(double mean, double y) => Information(mean) * (y + _shape) / (mean + _shape);

    public override double Score(double mean, double y) => (y - mean) * Damping(mean);

    public override double HalfDeviance(double eta, double y)
    {
        double mean = Mean(eta);
        double change = (mean - y) / (y + _shape);

        // Near Poisson's law the ratio is within rounding of 1, and its logarithm is multiplied by a huge shape.
        double logRatio = Math.Abs(change) < 0.5 ? SpecialFunctions.LogOnePlus(change)
            : mean > Limits.LargestValue ? eta - Math.Log(y + _shape)
            : Math.Log((mean + _shape) / (y + _shape));
        return ((y + _shape) * logRatio) + (y > 0 ? y * (Math.Log(y) - eta) : 0);
    }

    public override double LeastLoss(double y, double weight)
    {
        double successes = y > 0 ? y * SpecialFunctions.LogOnePlus(_shape / y) : 0;
        return weight * (successes + (_shape * SpecialFunctions.LogOnePlus(y / _shape)));
    }

    // A row of weight w is the mean of w counts, whose total has w times the shape.
    public override double SaturatedLogDensity(double y, double dispersion)
    {
        if (y == 0)
        {
            return 0;
        }

        double count = y / dispersion;
        double shape = _shape / dispersion;
        double corrections = SpecialFunctions.StirlingError(count + shape) - SpecialFunctions.StirlingError(shape);
        corrections -= SpecialFunctions.StirlingError(count);
        return corrections - (0.5 * Math.Log(Math.Tau * dispersion * Variance(y)));
    }

    public override (double Loss, double Rounding) Sizes(double weight, double response, double squares) =>
        (0.5 * weight, Math.Min(response, _shape * weight));

    public override string? BrokenRule(double y, double weight = 1) =>
        y < 0 ? "a negative binomial count cannot be negative" : null;

    public override string DescribeOneSided() => "only zero counts";

    /// <summary>θ/(μ + θ): what a row says of its mean, over what a Poisson count would.</summary>
    private double Damping(double mean) => _shape / (mean + _shape);
}
