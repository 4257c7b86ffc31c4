namespace Mtlrrc.Tests;

/// <summary>Every family's functions agree with each other, with its kernel and with its definition.</summary>
[Trait("Category", "Numerical")]
public sealed class LikelihoodTests
{
    private const double Step = 1e-4;

    public static TheoryData<Family> Families => [.. Enum.GetValues<Family>()];

    [Theory]
    [MemberData(nameof(Families))]
    public void DerivativesAreThoseOfTheDeviance(Family family)
    {
        foreach ((Likelihood likelihood, double eta, double y) in Cases(family))
        {
            double mean = likelihood.Mean(eta);
            (double below, double above) = (likelihood.Mean(eta - Step), likelihood.Mean(eta + Step));
            double slope =
                (likelihood.HalfDeviance(eta + Step, y) - likelihood.HalfDeviance(eta - Step, y)) / (2 * Step);

            Near(eta, likelihood.LinkOf(mean));
            Near((above - below) / (2 * Step), likelihood.MeanSlope(mean));
            Near(-slope, likelihood.Score(mean, y));
            Near((y - mean) * likelihood.MeanSlope(mean) / likelihood.Variance(mean), likelihood.Score(mean, y));
            Near((likelihood.Score(below, y) - likelihood.Score(above, y)) / (2 * Step), likelihood.Curvature(mean, y));
            Near(likelihood.Curvature(mean, mean), likelihood.Information(mean));
            Near(0, likelihood.HalfDeviance(eta, mean));
            double varianceSlope = (likelihood.Variance(above) - likelihood.Variance(below)) / (above - below);
            Near(mean * varianceSlope / likelihood.Variance(mean), likelihood.VariancePower(mean));
        }
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void TheKernelIsTheDevianceAboveTheLeastLoss(Family family)
    {
        foreach ((Likelihood likelihood, double eta, double y) in Cases(family))
        {
            // Eleven rows fill a wide register and leave some over.
            double[] slopes = new double[11], curvatures = new double[11], losses = new double[11];
            double loss = likelihood.Loss.Evaluate(Repeated(eta), Repeated(y), Repeated(3), slopes, curvatures, losses);

            Near(33 * likelihood.HalfDeviance(eta, y), loss - likelihood.LeastLoss(y, 33));
            Assert.All(losses, each => Near(loss / 11, each));
            Assert.All(slopes, slope => Near(-3 * likelihood.Score(likelihood.Mean(eta), y), slope));
            Assert.All(curvatures, curvature => Near(3 * likelihood.Curvature(likelihood.Mean(eta), y), curvature));
        }
    }

    [Theory]
    [InlineData(Family.NegativeBinomial, 0.3, 4, 1)]
    [InlineData(Family.NegativeBinomial, 1e8, 4, 1)]
    [InlineData(Family.Gamma, 0, 4, 0.1)]
    [InlineData(Family.Gamma, 0, 4, 1.5)]
    [InlineData(Family.Tweedie, 1.1, 4, 2)]
    [InlineData(Family.Tweedie, 1.5, 0.3, 4)]
    [InlineData(Family.Tweedie, 1.5, 50, 0.45)]
    [InlineData(Family.Tweedie, 1.7, 4, 0.5)]
    public void ADensityHasMassOneAndTheFamilysMoments(Family family, double parameter, double mean, double dispersion)
    {
        Likelihood likelihood = Likelihood.Of(family).WithParameter(parameter);
        double Density(double y) => Math.Exp(
            likelihood.SaturatedLogDensity(y, dispersion) - (likelihood.HalfDeviance(Math.Log(mean), y) / dispersion));
        (double Y, double Mass)[] grid = likelihood.HasCounts
            ? [.. Enumerable.Range(0, 2000).Select(y => ((double)y, Density(y)))]
            : [.. Enumerable.Range(-3000, 3800).Select(step => Math.Exp(0.01 * step))
            .Select(y => (y, 0.01 * y * Density(y))), (0, likelihood.ZeroProbability(mean, dispersion))];

        Assert.Equal(1, grid.Sum(point => point.Mass), 2e-4);
        Assert.Equal(1, grid.Sum(point => point.Mass * point.Y) / mean, 2e-4);
        Assert.Equal(dispersion, grid.Sum(point =>
            point.Mass * Math.Pow(point.Y - mean, 2)) / likelihood.Variance(mean), 1e-3 * dispersion);
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void AResidualIsTheLeastOverTheLinearPredictor(Family family)
    {
        var random = new SeededRandom(2);
        foreach ((Likelihood likelihood, double eta, double y) in Cases(family))
        {
            (double forecast, double variance) = (eta + (8 * random.NextNormal()), Math.Exp(3 * random.NextNormal()));
            double Cost(double point) =>
                (2 * likelihood.HalfDeviance(point, y) / 0.7) + (Math.Pow(point - forecast, 2) / variance);
            var residual = RowResidual.Of(likelihood, forecast, variance, y, 0.7);

            Assert.Equal(
                Math.Sqrt(Cost(residual.Mode)), Math.Abs(residual.Value), 1e-3 * (1 + Math.Abs(residual.Value)));
            Assert.True(Cost(residual.Mode) <= Math.Min(Cost(residual.Mode - 0.002), Cost(residual.Mode + 0.002)));
        }
    }

    [Theory]
    [InlineData(0, 4.5, false)]
    [InlineData(0, -6, true)]
    [InlineData(1.0 / 3, 15, false)]
    [InlineData(1.0 / 3, 9999, true)]
    public void HeavierTailsKeepFurtherRows(double heaviness, double residual, bool isJunk)
    {
        Likelihood likelihood =
            Likelihood.Of(Family.Gaussian) with { Tails = new(new(heaviness, 1), new(heaviness, 1)) };
        var evidence = RowEvidence.Of(likelihood, 0, 0, residual, new(1, double.PositiveInfinity));

        Assert.Equal(isJunk, evidence.IsJunk);
        Assert.Equal(isJunk ? 0 : 1, evidence.Weight, 0.2);
    }

    [Fact]
    public void TheMixtureIsADensity()
    {
        Likelihood likelihood = Likelihood.Of(Family.Gaussian) with { Tails = new(new(0.1, 1.2), new(0.4, 0.7)) };
        double mass = Enumerable.Range(-40_000, 80_000).Sum(step =>
            0.1 * Math.Exp(RowEvidence.Of(likelihood, 0, 3, 0.1 * (step + 0.5), new(4, 20)).LogDensity));

        Assert.Equal(1, mass, 1e-3);
    }

    private static IEnumerable<(Likelihood Likelihood, double Eta, double Y)> Cases(Family family)
    {
        var random = new SeededRandom(1);
        for (int index = 0; index < 200; index++)
        {
            Likelihood likelihood = Likelihood.Of(family);
            if (likelihood.Parameter is { } parameter)
            {
                likelihood = likelihood.WithParameter(
                    parameter.Least * Math.Pow(Math.Min(1e4, parameter.Most) / parameter.Least, random.NextDouble()));
            }

            double eta = 2 * random.NextNormal();
            yield return (likelihood, eta, Responses.Draw(family, likelihood.Mean(eta + random.NextNormal()), random));
        }
    }

    private static double[] Repeated(double value) => [.. Enumerable.Repeat(value, 11)];

    private static void Near(double expected, double actual) =>
        Assert.Equal(expected, actual, 1e-6 * (1 + Math.Abs(expected)));
}
