using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>
/// The distribution of a new response: the family's noise, with its learned tails, about a normal linear predictor.
/// Nothing here allocates.
/// </summary>
/// <param name="Likelihood">The family.</param>
/// <param name="Eta">The mean of the row's linear predictor.</param>
/// <param name="EtaVariance">v, its variance.</param>
/// <param name="Noise">The row's noise.</param>
internal readonly record struct Predictive(Likelihood Likelihood, double Eta, double EtaVariance, RowNoise Noise)
{
    // Up to this squared coefficient of variation, a power of the response is normal out to its 0.1% points.
    private const double MostSmoothVariation = 0.25;

    // Means are held at the largest value that a response may have, which distorts any quantile near it.
    private const double LargestResponse = 1e-10 * Limits.LargestValue;

    /// <summary>
    /// The response's mean and variance. Under a curved link that mean is not the mean at <see cref="Eta"/>.
    /// </summary>
    public (double Mean, double Variance) Moments()
    {
        (double mean, double variance) = Likelihood.MomentsOfMean(Eta, EtaVariance);
        return (mean, variance + (Noise.Dispersion * Likelihood.MeanVariance(mean, variance)));
    }

    /// <summary>The distribution of a total of responses, from its mean and variance.</summary>
    /// <param name="likelihood">
    /// The rows' family. A total of labels is taken as a count, so the caller must cap it.
    /// </param>
    /// <param name="mean">The total's mean.</param>
    /// <param name="variance">Its variance.</param>
    /// <param name="noise">One row's noise, for its degrees of freedom and its divisor.</param>
    /// <param name="rows">The number of rows. The more there are, the less their tails matter.</param>
    public static Predictive OfTotal(Likelihood likelihood, double mean, double variance, RowNoise noise, int rows)
    {
        // Counts of any dispersion are described by the Poisson family's φ.
        Likelihood family = likelihood.HasCounts ? Likelihood.Of(Family.Poisson) : likelihood;
        mean = likelihood.IsQuadratic ? mean : Math.Max(mean, 1 / Limits.LargestValue);
        double dispersion = Math.Max(variance / family.Variance(mean), 1 / Limits.LargestValue);
        return new(family, family.LinkOf(mean), 0, noise with { Dispersion = dispersion })
        {
            Tailed = likelihood,
            TailShare = 1 / Math.Sqrt(Math.Max(1, rows)),
        };
    }

    /// <summary>The likelihood whose tails apply.</summary>
    private Likelihood Tailed { get; init; } = Likelihood;

    private double TailShare { get; init; } = 1;

    /// <summary>Whether failures are the rarer class, and so the one to count.</summary>
    private bool IsMirrored => Eta > 0 && Likelihood.HasClasses;

    /// <summary>
    /// Whether the response is a count with no learned tails. If small, it cannot show the uncertainty of φ either.
    /// </summary>
    private bool IsPlainCount => Noise.Divisor > 0 && Tailed.Tails.AreNormal;

    /// <summary>The distribution of what is counted.</summary>
    private Predictive Rarer => IsMirrored ? this with { Eta = -Eta } : this;

    private double RarerMean => Likelihood.Mean(IsMirrored ? -Eta : Eta);

    /// <summary>The bounds that hold this share of responses, with half of the rest on each side.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (double Lower, double Upper) Bounds(double level) => Likelihood.IsQuadratic
        ? LinearBounds(Tailed.Tails, Eta, EtaVariance, Noise, level, TailShare)
        : SkewedBounds(level);

    /// <summary>The same for a Gaussian response.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (double Lower, double Upper) LinearBounds(
        in Tails tails, double eta, double etaVariance, in RowNoise noise, double level, double tailShare = 1)
    {
        double variance = noise.Dispersion + etaVariance;
        double deviation = Math.Sqrt(variance);
        (double below, double above) =
            Criticals(tails, level, tailShare * (noise.Dispersion / variance), noise.Freedom);
        return (eta - (below * deviation), eta + (above * deviation));
    }

    /// <summary>The least response that is not exceeded with this probability.</summary>
    public double Quantile(double probability)
    {
        double mean = RarerMean;
        bool isSmooth = Likelihood.IsQuadratic || Variation(mean) <= MostSmoothVariation;
        if (!isSmooth && IsPlainCount)
        {
            return Finished(SkewedResponse.Quantile(Rarer, IsMirrored ? probability : 1 - probability));
        }

        double side = probability - 0.5;
        double level = Math.Min(2 * Math.Abs(side), Math.BitDecrement(1));
        double share = NoiseShare(mean);
        Tail tail = Tailed.Tails.On(side).OfForecast(TailShare * share, Noise.Freedom);
        double critical = side == 0 ? 0 : Math.CopySign(tail.Critical(level), side);
        return Likelihood.IsQuadratic
            ? Eta + (critical * Math.Sqrt(Noise.Dispersion + EtaVariance))
            : At(critical, share, isSmooth);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double Lower, double Upper) SkewedBounds(double level)
    {
        double mean = RarerMean;
        double outside = 0.5 * (1 - level);
        if (Likelihood.HasClasses && Noise.Divisor == 1 && mean > outside)
        {
            // Uncertainty only makes the rarer label likelier still.
            return (0, 1);
        }

        double first, second;
        bool isSmooth = Variation(mean) <= MostSmoothVariation;
        if (!isSmooth && IsPlainCount)
        {
            (first, second) = SkewedResponse.Counts(Rarer, 1 - outside, outside);
            (first, second) = (Finished(first), Finished(second));
        }
        else
        {
            double share = NoiseShare(mean);
            (double below, double above) = Criticals(Tailed.Tails, level, TailShare * share, Noise.Freedom);
            (first, second) = (At(-below, share, isSmooth), At(above, share, isSmooth));
        }

        return first < second ? (first, second) : (second, first);
    }

    /// <summary>The standardised residuals that bound this share of responses, below and above.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (double Below, double Above) Criticals(in Tails tails, double level, double share, double freedom)
    {
        if (tails.AreNormal)
        {
            double critical = Distributions.StudentCritical(level, freedom);
            return (critical, critical);
        }

        return (
            tails.Lower.OfForecast(share, freedom).Critical(level),
            tails.Upper.OfForecast(share, freedom).Critical(level));
    }

    private double NoiseShare(double mean) =>
        Noise.Dispersion / (Noise.Dispersion + (EtaVariance * Likelihood.Information(mean)));

    /// <summary>The response at a standardised residual, in a family that is skewed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double At(double critical, double noiseShare, bool isSmooth)
    {
        critical = IsMirrored ? -critical : critical;
        return Finished(isSmooth
            ? Smooth(critical, noiseShare)
            : SkewedResponse.Quantile(Rarer, SpecialFunctions.NormalTail(critical)));
    }

    /// <summary>
    /// From a response of <see cref="Rarer"/>, the row's own: within the range, and whole if it is a count.
    /// </summary>
    private double Finished(double response)
    {
        response = double.MinNative(response, Likelihood.HasClasses ? 1 : LargestResponse);
        response = IsMirrored ? 1 - response : response;
        return Noise.Divisor > 0 ? Math.Round(response * Noise.Divisor) / Noise.Divisor : response;
    }

    /// <summary>The squared coefficient of variation of the noise about a mean.</summary>
    private double Variation(double mean) =>
        Noise.Dispersion / Math.Max(Likelihood.Information(mean), double.Epsilon) * LogSlopeSquared(mean);

    /// <summary>(d log μ / dη)².</summary>
    private double LogSlopeSquared(double mean) => Likelihood.HasClasses ? (1 - mean) * (1 - mean) : 1;

    /// <summary>
    /// The residual is split between the linear predictor and the noise in proportion to what each moves the response,
    /// which gives the furthest response that a residual of this size can reach.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Smooth(double critical, double share)
    {
        double moved = Likelihood.Mean((IsMirrored ? -Eta : Eta) + (critical * Math.Sqrt(EtaVariance * (1 - share))));
        bool isMirrored = Likelihood.HasClasses && moved > 0.5;
        double residual = critical * Math.Sqrt(share);
        return isMirrored ? 1 - OfNoise(1 - moved, -residual) : OfNoise(moved, residual);
    }

    /// <summary>
    /// The response whose noise about this mean has this residual, by the power λ of it that has no skew.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double OfNoise(double mean, double residual)
    {
        double variation = Variation(mean);
        double power = Likelihood.VariancePower(mean);
        if (Likelihood.HasExposures && Noise.Divisor > 0)
        {
            // Overdispersed counts are skewed as negative binomial ones are.
            power = Math.Max(0, 2 - ((2 - power) / (Noise.Dispersion * Noise.Divisor)));
        }

        double lambda = 1 - (power * (1.0 / 3));
        double root = 1 + (lambda * ((residual * Math.Sqrt(variation)) - (power * variation * (1.0 / 6))));
        return root > 0 ? mean * Math.Exp(Math.Log(root) / lambda) : 0;
    }
}
