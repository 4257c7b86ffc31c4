using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Counts whose variance is proportional to their mean.</summary>
internal sealed record Poisson : LogLinkLikelihood
{
    // Every pass over the rows needs each one's least loss, and most counts are small.
    private static readonly double[] SmallCounts = [.. Enumerable.Range(0, 256).Select(count => LeastLoss(count))];

    public override Family Family => Family.Poisson;

    public override GlmLoss Loss => GlmLoss.Poisson;

    public override bool HasCounts => true;

    public override double Variance(double mean) => Math.Min(mean, Limits.LargestValue);

    public override double VariancePower(double mean) => 1;

    public override double ZeroProbability(double mean, double dispersion) => Math.Exp(-mean / dispersion);

    public override double HalfDeviance(double eta, double y) => Mean(eta) - y + (y > 0 ? y * (Math.Log(y) - eta) : 0);

    public override double LeastLoss(double y, double weight) =>
        weight * (y >= 0 && y < SmallCounts.Length && double.IsInteger(y) ? SmallCounts[(int)y] : LeastLoss(y));

    public override (double Loss, double Rounding) Sizes(double weight, double response, double squares) =>
        (0.5 * weight, response);

    public override string? BrokenRule(double y, double weight = 1) =>
        y < 0 ? "a Poisson count cannot be negative" : null;

    public override string DescribeOneSided() => "only zero counts";

    private static double LeastLoss(double y) => y > 0 ? y * (1 - Math.Log(y)) : 0;
}
