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

    /// <summary>The response's mean and variance. Under a curved link that mean is not the mean at <see cref="Eta"/>.</summary>
    public (double Mean, double Variance) Moments()
    {
        (double mean, double variance) = Likelihood.MomentsOfMean(Eta, EtaVariance);
        return (mean, variance + (Noise.Dispersion * Likelihood.MeanVariance(mean, variance)));
    }

    /// <summary>The distribution of a total of responses, from its mean and variance.</summary>
    /// <param name="likelihood">The rows' family. A total of labels is taken as a count, so the caller must cap it.</param>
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
            Tails = likelihood.Tails,
            TailShare = 1 / Math.Sqrt(Math.Max(1, rows)),
        };
    }

    private Tails Tails { get; init; } = Likelihood.Tails;

    private double TailShare { get; init; } = 1;

    /// <summary>Whether failures are the rarer class, and so the one to count.</summary>
    private bool IsMirrored => Eta > 0 && Likelihood.HasClasses;

    /// <summary>The bounds that hold this share of responses, with half of the rest on each side.</summary>
    public (double Lower, double Upper) Bounds(double level)
    {
        if (IsMirrored)
        {
            (double least, double most) = Mirror().Bounds(level);
            return (Rounded(1 - most), Rounded(1 - least));
        }

        double mean = Likelihood.Mean(Eta);
        if (IsCoarse(mean))
        {
            (double least, double most) = SkewedResponse.Counts(this, 0.5 * (1 + level), 0.5 * (1 - level));
            return (Rounded(least), Rounded(most));
        }

        double share = TailShare * NoiseShare(mean);
        double above = Tails.Upper.OfForecast(share, Noise.Freedom).Critical(level);
        double below = Tails.Lower == Tails.Upper ? above : Tails.Lower.OfForecast(share, Noise.Freedom).Critical(level);
        double lower = At(mean, -below);
        double upper = At(mean, above);
        return (Math.Min(lower, upper), Math.Max(lower, upper));
    }

    /// <summary>The least response that is not exceeded with this probability.</summary>
    public double Quantile(double probability)
    {
        if (IsMirrored)
        {
            return Rounded(1 - Mirror().Quantile(1 - probability));
        }

        double mean = Likelihood.Mean(Eta);
        if (IsCoarse(mean))
        {
            return Rounded(SkewedResponse.Quantile(this, 1 - probability));
        }

        double side = probability - 0.5;
        double level = Math.Min(2 * Math.Abs(side), Math.BitDecrement(1));
        double critical = side == 0 ? 0 : Tails.On(side).OfForecast(TailShare * NoiseShare(mean), Noise.Freedom).Critical(level);
        return At(mean, Math.CopySign(critical, side));
    }

    /// <summary>The distribution of the share of failures.</summary>
    private Predictive Mirror() => this with { Eta = -Eta, Tails = new(Tails.Upper, Tails.Lower) };

    /// <summary>Whether the response is a count too small to show the uncertainty of φ, and has no learned tails.</summary>
    private bool IsCoarse(double mean) => Noise.Divisor > 0 && Variation(mean) > MostSmoothVariation && Tails == Tails.Normal;

    private double NoiseShare(double mean) => Noise.Dispersion / (Noise.Dispersion + (EtaVariance * Likelihood.Information(mean)));

    /// <summary>The response at a standardised residual.</summary>
    private double At(double mean, double critical)
    {
        if (Likelihood.IsQuadratic)
        {
            return Eta + (critical * Math.Sqrt(Noise.Dispersion + EtaVariance));
        }

        bool isSmooth = Variation(mean) <= MostSmoothVariation;
        return Rounded(isSmooth ? Smooth(mean, critical) : SkewedResponse.Quantile(this, SpecialFunctions.NormalTail(critical)));
    }

    private double Rounded(double response)
    {
        response = Math.Clamp(response, 0, Math.Min(Likelihood.Range.Most, LargestResponse));
        return Noise.Divisor > 0 ? Math.Round(response * Noise.Divisor) / Noise.Divisor : response;
    }

    /// <summary>The squared coefficient of variation of the noise about a mean.</summary>
    private double Variation(double mean) => Noise.Dispersion / Math.Max(Likelihood.Information(mean), double.Epsilon) * LogSlopeSquared(mean);

    /// <summary>(d log μ / dη)².</summary>
    private double LogSlopeSquared(double mean) => Likelihood.HasClasses ? (1 - mean) * (1 - mean) : 1;

    /// <summary>
    /// The residual is split between the linear predictor and the noise in proportion to what each moves the response,
    /// which gives the furthest response that a residual of this size can reach.
    /// </summary>
    private double Smooth(double mean, double critical)
    {
        double share = NoiseShare(mean);
        double moved = Likelihood.Mean(Eta + (critical * Math.Sqrt(EtaVariance * (1 - share))));
        bool isMirrored = Likelihood.HasClasses && moved > 0.5;
        double residual = critical * Math.Sqrt(share);
        return isMirrored ? 1 - OfNoise(1 - moved, -residual) : OfNoise(moved, residual);
    }

    /// <summary>The response whose noise about this mean has this residual, by the power λ of it that has no skew.</summary>
    private double OfNoise(double mean, double residual)
    {
        double variation = Variation(mean);
        double power = Likelihood.VariancePower(mean);
        if (Likelihood.HasExposures && Noise.Divisor > 0)
        {
            // Overdispersed counts are skewed as negative binomial ones are.
            power = Math.Max(0, 2 - ((2 - power) / (Noise.Dispersion * Noise.Divisor)));
        }

        double lambda = 1 - (power / 3);
        double root = 1 + (lambda * ((residual * Math.Sqrt(variation)) - (power * variation / 6)));
        return root > 0 ? mean * Math.Exp(Math.Log(root) / lambda) : 0;
    }
}
