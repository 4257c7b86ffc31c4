namespace Mtlrrc;

/// <summary>What the families share whose mean is e^η.</summary>
internal abstract record LogLinkLikelihood : Likelihood
{
    public override bool HasExposures => true;

    public override (double Least, double Most) Range => (0, double.PositiveInfinity);

    public override double Mean(double eta) => Math.Exp(Math.Clamp(eta, -700, 700));

    public override double LinkOf(double mean) => Math.Log(mean);

    public override double MeanSlope(double mean) => Math.Min(mean, Limits.LargestValue);

    public override (double Mean, double Variance) MomentsOfMean(double eta, double variance)
    {
        double mean = Math.Min(Mean(eta + (0.5 * variance)), Limits.LargestValue);
        return (mean, mean * mean * Math.Min(Math.Exp(variance) - 1, Limits.LargestValue));
    }

    // Half a row keeps all-zero data finite.
    public override double RoughIntercept(double response, double exposure, double weight, int rows) =>
        Math.Log((response > 0 ? response : 0.5 * weight / rows) / exposure);

    public override double Exposure(double offset) => Math.Exp(Math.Clamp(offset, -300, 300));
}
