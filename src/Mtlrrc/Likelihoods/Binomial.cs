using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Labels, or shares of trials, under the logit link.</summary>
internal sealed record Binomial : Likelihood
{
    public override Family Family => Family.Binomial;

    public override GlmLoss Loss => GlmLoss.Binomial;

    public override bool HasClasses => true;

    public override bool HasCounts => true;

    public override (double Least, double Most) Range => (0, 1);

    public override double Mean(double eta) => 1 / (1 + Math.Exp(-eta));

    public override double LinkOf(double mean) => Math.Log(mean / (1 - mean));

    public override double Variance(double mean) => mean * (1 - mean);

    public override double VariancePower(double mean) => (1 - (2 * mean)) / (1 - mean);

    public override (double Mean, double Variance) MomentsOfMean(double eta, double variance)
    {
        if (variance < NormalGrid.NarrowVariance)
        {
            // Taylor's series, to the first order in the variance.
            double middle = Mean(eta);
            double slope = Variance(middle);
            return (middle + (0.5 * variance * slope * (1 - (2 * middle))), slope * slope * variance);
        }

        double deviation = Math.Sqrt(variance);
        (double sum, double squares) = (0, 0);
        foreach ((double point, double weight) in NormalGrid.For(variance))
        {
            double mean = Mean(eta + (deviation * point));
            sum += weight * mean;
            squares += weight * mean * mean;
        }

        return (Math.Min(1, sum), Math.Max(0, squares - (sum * sum)));
    }

    public override double MeanVariance(double mean, double variance) => Math.Max(0, Variance(mean) - variance);

    public override double HalfDeviance(double eta, double y) =>
        Math.Log(1 + Math.Exp(-Math.Abs(eta))) + (Math.Abs(eta) * (eta < 0 ? y : 1 - y)) - LeastLoss(y, 1);

    public override double LeastLoss(double y, double weight) =>
        y is 0 or 1 ? 0 : -weight * (TimesLog(y) + TimesLog(1 - y));

    public override (double Loss, double Rounding) Sizes(double weight, double response, double squares) =>
        (0.5 * weight, 0.5 * weight);

    public override double RoughIntercept(double response, double exposure, double weight, int rows)
    {
        // Half a row on each side keeps one-class data finite.
        double half = 0.5 * weight / rows;
        return Math.Log((response + half) / (weight - response + half)) - (exposure / weight);
    }

    public override string? BrokenRule(double y, double weight = 1) =>
        y is 0 or 1 || (y is > 0 and < 1 && weight > 1 && IsWhole(y * weight))
            ? null
            : "a binomial label must be 0 or 1, or a share of successes whose weight is its trials";

    public override string DescribeOneSided() => "only one class";

    // 0 log 0 is 0.
    private static double TimesLog(double value) => value > 0 ? value * Math.Log(value) : 0;
}
