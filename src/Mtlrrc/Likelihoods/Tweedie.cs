using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// The sum of a Poisson number of Gamma amounts, which may be zero. Its variance is φμᵖ, for p between 1 and 2.
/// </summary>
internal sealed record Tweedie : LogLinkLikelihood
{
    // With this many amounts in the sum, the saddlepoint and its first correction are good to 1e-4.
    private const double ManyAmounts = 30;

    // Terms of the series that are this far below its largest, in their logarithms, are dropped.
    private const double NegligibleTerm = 16;

    // Short of ManyAmounts, every later term is negligible.
    private const int MostTerms = 80;

    private readonly double _power;

    // log(j! Γ(jα)) for j amounts of shape α.
    private readonly double[] _logDivisors = new double[MostTerms];

    public Tweedie(double power)
    {
        _power = power;
        Loss = GlmLoss.Tweedie(power);
        for (int j = 1; j < MostTerms; j++)
        {
            _logDivisors[j] = Distributions.LogGamma(j + 1) + Distributions.LogGamma(j * AmountShape);
        }
    }

    public override Family Family => Family.Tweedie;

    public override GlmLoss Loss { get; }

    public override FamilyParameter? Parameter => new("power", _power, 1.05, 1.95);

    /// <summary>α, the shape of each amount in the sum.</summary>
    private double AmountShape => (2 - _power) / (_power - 1);

    public override Likelihood WithParameter(double value) =>
        new Tweedie(value) { Tails = Tails, DeviancePerRow = DeviancePerRow };

    public override double Variance(double mean) => Math.Pow(MeanSlope(mean), _power);

    public override double VariancePower(double mean) => _power;

    // Exact for log-normal means.
    public override double MeanVariance(double mean, double variance) =>
        Variance(mean) * (variance > 0 ? Math.Pow(1 + (variance / (mean * mean)), 0.5 * _power * (_power - 1)) : 1);

    public override double ZeroProbability(double mean, double dispersion) => Math.Exp(-Amounts(mean, dispersion));

    public override double Information(double mean) => Math.Pow(mean, 2 - _power);

    public override double Curvature(double mean, double y) =>
        Math.Pow(mean, 1 - _power) * (((2 - _power) * mean) + ((_power - 1) * y));

    public override double Score(double mean, double y) => (y - mean) * Math.Pow(mean, 1 - _power);

    public override double HalfDeviance(double eta, double y)
    {
        double rising = Mean((2 - _power) * eta) / (2 - _power);
        return y > 0 ? rising + (y * Mean((1 - _power) * eta) / (_power - 1)) - LeastLoss(y, 1) : rising;
    }

    public override double LeastLoss(double y, double weight) =>
        weight * Information(y) / ((_power - 1) * (2 - _power));

    public override double SaturatedLogDensity(double y, double dispersion)
    {
        if (y == 0)
        {
            return 0;
        }

        double amounts = Amounts(y, dispersion);
        if (amounts < ManyAmounts)
        {
            return LogSeries(amounts) - Math.Log(y);
        }

        double correction = _power * (3 - _power) / (24 * (2 - _power) * amounts);
        return -(0.5 * (Math.Log(Math.Tau * dispersion) + (_power * Math.Log(y)))) - correction;
    }

    public override (double Loss, double Rounding) Sizes(double weight, double response, double squares)
    {
        double size = response > 0 ? weight * Information(response / weight) : weight;
        return (0.5 * size, size);
    }

    public override string? BrokenRule(double y, double weight = 1) =>
        y < 0 ? "a Tweedie amount cannot be negative" : null;

    public override string DescribeOneSided() => "only zeros";

    /// <summary>λ, the mean number of amounts in the sum.</summary>
    private double Amounts(double mean, double dispersion) => Information(mean) / (dispersion * (2 - _power));

    /// <summary>
    /// The log of y times the saturated density: over the number j of amounts, Poisson's chance of j times the Gamma
    /// density of their sum. The terms rise to one peak, near j = λ.
    /// </summary>
    private double LogSeries(double amounts)
    {
        double shape = AmountShape;
        double logRate = Math.Log(amounts) + (shape * Math.Log(shape * amounts));
        double LogTerm(int j) => (j * logRate) - _logDivisors[j];

        int middle = Math.Max(1, (int)Math.Round(amounts));
        double peak = LogTerm(middle);
        double sum = 1;
        foreach (int step in (ReadOnlySpan<int>)[-1, 1])
        {
            double term = 0;
            for (int j = middle + step; j is > 0 and < MostTerms && term > -NegligibleTerm; j += step)
            {
                term = LogTerm(j) - peak;
                sum += Math.Exp(term);
            }
        }

        return peak + Math.Log(sum) - (amounts * (1 + shape));
    }
}
