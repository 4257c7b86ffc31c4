namespace Mtlrrc.Tests;

/// <summary>The distribution of a new response, against exact quantiles and against simulation.</summary>
[Trait("Category", "Numerical")]
public sealed class PredictiveTests
{
    private const double Known = double.PositiveInfinity;

    public static TheoryData<Family> Families => [.. Enum.GetValues<Family>()];

    [Theory]
    [InlineData(Family.Poisson, 0.02, 1, 0, 0)]
    [InlineData(Family.Poisson, 5, 1, 2, 9)]
    [InlineData(Family.Poisson, 100, 1, 84, 117)]
    [InlineData(Family.NegativeBinomial, 10, 1, 0, 31)]
    [InlineData(Family.Binomial, 0.01, 1, 0, 0)]
    [InlineData(Family.Binomial, 0.3, 1, 0, 1)]
    [InlineData(Family.Binomial, 0.99, 1, 1, 1)]
    [InlineData(Family.Binomial, 0.3, 50, 10, 20)]
    [InlineData(Family.Binomial, 0.9, 10, 7, 10)]
    public void AKnownMeanGivesTheFamilysQuantiles(Family family, double mean, int trials, int lower, int upper)
    {
        var likelihood = Likelihood.Of(family);
        (double Lower, double Upper) bounds =
            new Predictive(likelihood, likelihood.LinkOf(mean), 0, new(1.0 / trials, Known, trials)).Bounds(0.9);

        Assert.Equal((double)lower / trials, bounds.Lower);
        Assert.Equal((double)upper / trials, bounds.Upper);
    }

    [Theory]
    [InlineData(1e-6)]
    [InlineData(0.05)]
    [InlineData(0.5)]
    [InlineData(0.9999)]
    public void AGammaOfShapeOneIsExponential(double probability)
    {
        double quantile =
            new Predictive(Likelihood.Of(Family.Gamma), Math.Log(3), 0, new(1, Known)).Quantile(probability);

        Assert.Equal(1, quantile / (-3 * Math.Log(1 - probability)), 1e-4);
    }

    [Fact]
    public void ALearnedTailHasStudentsCriticalValues()
    {
        foreach ((double level, double freedom) in Pairs([0.1, 0.5, 0.9, 0.98, 0.9998], [2, 2.5, 4, 9, 50, 500]))
        {
            Assert.Equal(
                1.3, new Tail(1 / freedom, 1.3).Critical(level) / Distributions.StudentCritical(level, freedom), 0.02);
        }
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void AForecastThatKnowsNothingHasBoundsAsWideAsTheFamilyAllows(Family family)
    {
        Predictive predictive = Of(family, 6, 1e6);
        (double lower, double upper) = predictive.Bounds(0.99);

        Assert.InRange(lower, double.MinValue, 1e-9);
        Assert.InRange(upper, Math.Min(2000, predictive.Likelihood.Range.Most), double.MaxValue);
    }

    [Fact]
    public void ALargeUncertainRateGivesLogNormalBounds()
    {
        (double lower, double upper) =
            new Predictive(Likelihood.Of(Family.Poisson), 20, 4, new(1, Known, 1)).Bounds(0.9544997361);

        Assert.Equal(24, Math.Log(upper), 1e-4);
        Assert.Equal(16, Math.Log(lower), 1e-4);
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void QuantilesAndMomentsAreThoseOfSimulatedResponses(Family family)
    {
        const int Draws = 20_000;
        var random = new SeededRandom(1);
        foreach ((double eta, double variance) in Pairs([-2, 0, 1.6, 3.5], [0, 0.15, 0.6, 2]))
        {
            Predictive predictive = Of(family, eta, variance);
            double[] draws = [.. Enumerable.Range(0, Draws).Select(_ =>
                Responses.Draw(
                    family, predictive.Likelihood.Mean(eta + (Math.Sqrt(variance) * random.NextNormal())), random))];
            foreach (double probability in (double[])[0.05, 0.5, 0.95, 0.99])
            {
                // A fifth of the smaller side, and three standard errors of the simulation.
                double error = Math.Sqrt(probability * (1 - probability) / Draws);
                double slack = (0.2 * Math.Min(0.15, Math.Min(probability, 1 - probability))) + (3 * error);
                double quantile = predictive.Quantile(probability);
                (double below, double upTo) =
                    ((double)draws.Count(y => y < quantile) / Draws, (double)draws.Count(y => y <= quantile) / Draws);
                Assert.True(below < probability + slack
                    && upTo > probability - slack, $"η {eta}, v {variance}, p {probability}: {below} to {upTo}");
            }

            (double mean, double spread) = predictive.Moments();
            Assert.Equal(draws.Average(), mean, 4 * Math.Sqrt(spread / Draws));
            Assert.True(variance > 0.5 || Math.Abs((draws.Average(y => Math.Pow(y - mean, 2)) / spread) - 1) < 0.15);
        }
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void ATotalIsBoundedByItsMoments(Family family)
    {
        const int Rows = 12, Draws = 4000;
        var random = new SeededRandom(1);
        Predictive row = Of(family, 0.5, 0);
        (double mean, double variance) = row.Moments();
        (double lower, double upper) =
            Predictive.OfTotal(row.Likelihood, Rows * mean, Rows * variance, row.Noise, Rows).Bounds(0.9);
        double[] totals = [.. Enumerable.Range(0, Draws).Select(
            _ => Enumerable.Range(0, Rows).Sum(_ => Responses.Draw(family, mean, random)))];

        Assert.InRange(totals.Count(total => total >= lower && total <= upper), 0.88 * Draws, Draws);
        Assert.InRange(totals.Count(total => total > lower && total < upper), 0, 0.92 * Draws);
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void QuantilesAreFiniteOrderedAndInRangeForAnyForecast(Family family)
    {
        var random = new SeededRandom(1);
        for (int index = 0; index < 2000; index++)
        {
            double Wide(double scale) => Math.Exp(scale * random.NextNormal());
            Predictive usual = Of(family, Wide(2) * random.NextNormal(), Wide(4));
            Tail AnyTail() => new(0.5 * random.NextDouble(), Wide(0.3));
            Likelihood likelihood = usual.Likelihood with { Tails = new(AnyTail(), AnyTail()) };
            double dispersion = likelihood.HasClasses ? 1 : likelihood.HasCounts ? 1 + Wide(3) : Wide(4);
            var predictive = new Predictive(likelihood, usual.Eta, usual.EtaVariance,
                usual.Noise with { Dispersion = dispersion, Freedom = 1 + Wide(3) });
            double[] quantiles = Array.ConvertAll([1e-9, 0.01, 0.2, 0.5, 0.8, 0.99, 1 - 1e-9], predictive.Quantile);

            Assert.True(quantiles.All(y =>
                double.IsFinite(y) && y >= likelihood.Range.Least && y <= likelihood.Range.Most), $"{predictive}");
            Assert.True(
                quantiles.Zip(quantiles[1..]).All(pair => pair.First <= pair.Second + (1e-5 * Math.Abs(pair.Second))),
                $"{predictive.Eta} {predictive.EtaVariance} {predictive.Noise}: {string.Join(' ', quantiles)}");
        }
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void NothingIsAllocated(Family family)
    {
        Predictive predictive = Of(family, -1, 3);
        double Use() => predictive.Bounds(0.9).Upper + predictive.Moments()
            .Variance + RowEvidence.Of(predictive.Likelihood, -1, 3, 1, predictive.Noise).Weight;
        double first = Use();
        long before = GC.GetAllocatedBytesForCurrentThread();
        double second = Use();

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.Equal(first, second);
    }

    private static IEnumerable<(double, double)> Pairs(double[] firsts, double[] seconds) =>
        firsts.SelectMany(_ => seconds, (first, second) => (first, second));

    private static Predictive Of(Family family, double eta, double variance)
    {
        var likelihood = Likelihood.Of(family, Responses.Shape, Responses.Power);
        double dispersion = family switch
        {
            Family.Gamma => 1 / Responses.Shape,
            Family.Tweedie =>
            Responses.TweedieDispersion,
            _ => 1
        };
        return new(likelihood, eta, variance, new(dispersion, Known, likelihood.HasCounts ? 1 : 0));
    }
}
