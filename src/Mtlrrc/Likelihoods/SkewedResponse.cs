using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>
/// Quantiles of a response that is too skewed for any power of it to be normal: a small count, or an amount that is
/// often near zero. Its law is summed over a grid of linear predictors. Nothing here allocates.
/// </summary>
internal static class SkewedResponse
{
    // Counts are summed up to this, past which they are as good as amounts.
    private const int MostCount = 60;

    private const int MostSteps = 100;

    // Newton's method leaves an error of about the square of its last step.
    private const double LastStep = 0.01;

    // The logarithm of the largest value that a response may have.
    private const double Furthest = 230;

    // A part that varied less would be a step, on which Newton's method has no grip.
    private const double LeastVariation = 1e-4;

    /// <summary>The least response that is exceeded with at most the probability <paramref name="above"/>.</summary>
    public static double Quantile(in Predictive predictive, double above)
    {
        if (predictive.Noise.Divisor > 0)
        {
            return Counts(predictive, above, above).Lower;
        }

        Span<Part> parts = stackalloc Part[PartCount(predictive)];
        WriteParts(predictive, parts);
        return Amount(predictive, parts, above);
    }

    /// <summary>The two quantiles of a count that are exceeded with these probabilities, the greater first.</summary>
    public static (double Lower, double Upper) Counts(in Predictive predictive, double aboveLower, double aboveUpper)
    {
        if (predictive.Likelihood.HasClasses && predictive.Noise.Divisor == 1)
        {
            double chance = predictive.Likelihood.MomentsOfMean(predictive.Eta, predictive.EtaVariance).Mean;
            return (chance > aboveLower ? 1 : 0, chance > aboveUpper ? 1 : 0);
        }

        Span<Part> parts = stackalloc Part[PartCount(predictive)];
        WriteParts(predictive, parts);
        double divisor = predictive.Noise.Divisor;
        (int lower, int upper) = Sum(parts, divisor, aboveLower, aboveUpper);
        return (
            lower < MostCount ? lower / divisor : Math.Max(MostCount / divisor, Amount(predictive, parts, aboveLower)),
            upper < MostCount ? upper / divisor : Math.Max(MostCount / divisor, Amount(predictive, parts, aboveUpper)));
    }

    // One law with the right moments serves for counts. It would misplace the lower tail of amounts.
    private static int PartCount(in Predictive predictive) =>
        predictive.EtaVariance < (predictive.Noise.Divisor > 0 ? 1 : 0.05) * NormalGrid.NarrowVariance
            ? 1
            : NormalGrid.For(predictive.EtaVariance).Length;

    private static void WriteParts(in Predictive predictive, Span<Part> parts)
    {
        // A mean that underflowed would have no variance.
        double eta = Math.Clamp(predictive.Eta, -Furthest, Furthest);
        if (parts.Length == 1)
        {
            (double mean, double variance) = (predictive with { Eta = eta }).Moments();
            parts[0] = Part.Of(1, mean, variance);
            return;
        }

        ReadOnlySpan<(double Point, double Weight)> grid = NormalGrid.For(predictive.EtaVariance);
        double deviation = Math.Sqrt(predictive.EtaVariance);
        for (int index = 0; index < grid.Length; index++)
        {
            double mean = predictive.Likelihood.Mean(
                Math.Clamp(predictive.Eta + (deviation * grid[index].Point), -Furthest, Furthest));
            parts[index] =
                Part.Of(grid[index].Weight, mean, predictive.Noise.Dispersion * predictive.Likelihood.Variance(mean));
        }
    }

    /// <summary>
    /// Binomial, Poisson and negative binomial counts all have P(k + 1) = P(k) (a + bk)/(k + 1), and their mean and
    /// variance give a and b.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (int Lower, int Upper) Sum(
        ReadOnlySpan<Part> parts, double divisor, double aboveLower, double aboveUpper)
    {
        Span<(double Chance, double A, double B)> laws = stackalloc (double, double, double)[parts.Length];
        for (int index = 0; index < parts.Length; index++)
        {
            double mean = parts[index].Mean * divisor;
            double ratio = 1 / (mean * parts[index].Variation);
            double a = mean * ratio;
            double b = 1 - ratio;
            double logZero = Math.Abs(b) < 1e-8 ? -mean : a / b * Math.Log(ratio);
            laws[index] = (parts[index].Weight * Math.Exp(logZero), a, b);
        }

        double left = 1;
        int lower = MostCount;
        for (int count = 0; count < MostCount; count++)
        {
            double step = 1.0 / (count + 1);
            foreach (ref (double Chance, double A, double B) law in laws)
            {
                left -= law.Chance;
                law.Chance *= Math.Max(0, law.A + (law.B * count)) * step;
            }

            // The margin stops a search that rounding alone would keep going.
            lower = left <= aboveLower + 1e-14 ? Math.Min(lower, count) : lower;
            if (left <= aboveUpper + 1e-14)
            {
                return (lower, count);
            }
        }

        return (lower, MostCount);
    }

    /// <summary>
    /// Each part is zero with the family's chance of that, and otherwise the gamma variable that gives it its moments.
    /// </summary>
    private static double Amount(in Predictive predictive, ReadOnlySpan<Part> parts, double above)
    {
        Span<GammaPart> laws = stackalloc GammaPart[parts.Length];
        RowNoise noise = predictive.Noise;
        (double positive, double logSum) = (0, 0);
        for (int index = 0; index < parts.Length; index++)
        {
            Part part = parts[index];

            // Whole counts come here only for their far tail.
            double zero = noise.Divisor > 0 ? 0 : predictive.Likelihood.ZeroProbability(part.Mean, noise.Dispersion);
            double chance = Math.Max(1e-15, 1 - zero);
            double shape = 1 / Math.Max(LeastVariation, (chance * (1 + part.Variation)) - 1);
            laws[index] = new(part.Weight * chance, shape, chance * shape / part.Mean, Distributions.LogGamma(shape));
            positive += laws[index].Weight;
            logSum += laws[index].Weight * Math.Log(part.Mean / chance);
        }

        return positive <= above ? 0 : Solve(laws, positive, Math.Max(above, 1e-300), logSum / positive);
    }

    /// <summary>
    /// Newton's method on the tail's log-odds against the log of the amount, which is nearly a line, within a bracket.
    /// </summary>
    private static double Solve(ReadOnlySpan<GammaPart> laws, double positive, double above, double logAmount)
    {
        (double low, double high, double reach) = (-690.0, 690.0, 2.0);
        for (int round = 0; round < MostSteps && high - low > 1e-6; round++)
        {
            double amount = Math.Exp(logAmount);
            (double tail, double slope) = (0, 0);
            foreach (GammaPart law in laws)
            {
                (double share, double density) = SpecialFunctions.GammaTail(law.Shape, law.Rate * amount, law.LogGamma);
                tail += law.Weight * share;
                slope += law.Weight * density;
            }

            (low, high) = tail > above ? (logAmount, high) : (low, logAmount);
            double rest = positive - tail;
            double gap = Math.Log(tail / above * ((positive - above) / rest));
            double step = slope > 0 && double.IsFinite(gap)
                ? gap * tail * rest / (positive * slope)
                : tail > above ? reach : -reach;
            if (Math.Abs(step) < LastStep)
            {
                return Math.Exp(logAmount + step);
            }

            double next = logAmount + Math.Clamp(step, -reach, reach);
            reach *= Math.Abs(step) >= reach ? 2 : 1;
            logAmount = next > low && next < high ? next : 0.5 * (low + high);
        }

        return Math.Exp(logAmount);
    }

    /// <summary>The response at one point of the grid.</summary>
    /// <param name="Weight">The point's weight.</param>
    /// <param name="Mean">The response's mean.</param>
    /// <param name="Variation">Its variance over the square of its mean.</param>
    private readonly record struct Part(double Weight, double Mean, double Variation)
    {
        public static Part Of(double weight, double mean, double variance) =>
            new(weight, mean, Math.Max(variance / (mean * mean), 1 / Limits.LargestValue));
    }

    private readonly record struct GammaPart(double Weight, double Shape, double Rate, double LogGamma);
}
