using Mtlrrc.Kernels;

namespace Mtlrrc.Tests;

[Trait("Category", "Numerical")]
public sealed class LossTests
{
    public static TheoryData<Family> Families => [.. Enum.GetValues<Family>()];

    [Theory]
    [MemberData(nameof(Families))]
    public void LossesEqualTheTextbookAtEveryLength(Family family)
    {
        using var memory = new FencedMemory(5);
        foreach (int length in Plain.Lengths)
        {
            double[] eta = memory.Values(length, -4, 4), weights = memory.Values(length, 0, 2);
            double[] y = [.. eta.Select(_ =>
                family == Family.Gaussian ? memory.Next() : memory.Random.Next(family == Family.Binomial ? 2 : 9))];
            Span<double> slope = memory.Copy(eta), curvature = memory.Vector(length);
            double loss = Likelihood.Of(family).Loss.Evaluate(
                length % 2 == 0 ? slope : memory.Copy(eta), memory.Copy(y), memory.Copy(weights), slope, curvature);

            Plain.Close(Plain.Sum(length, i => weights[i] * Textbook(family, eta[i], y[i]).Loss), loss, 1e-12);
            Plain.Close(i => weights[i] * Textbook(family, eta[i], y[i]).Slope, slope);
            Plain.Close(i => weights[i] * Textbook(family, eta[i], y[i]).Curvature, curvature);
        }
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void WildPredictorsNeverOverflow(Family family)
    {
        double[] eta = [-1e100, -1e4, -745, -300, 0, 300, 710, 1e4, 1e100], ones = [.. eta.Select(_ => 1.0)];
        double[] slope = new double[eta.Length], curvature = new double[eta.Length];
        double least = family == Family.Gamma ? 1e-100 : 0;
        foreach (double[] y in (double[][])[ones, [.. eta.Select(_ => least)]])
        {
            Assert.InRange(Likelihood.Of(family).Loss.Evaluate(eta, y, ones, slope, curvature), 1e99, double.MaxValue);
            Assert.All(curvature, value => Assert.InRange(value, double.Epsilon, double.MaxValue));
            Assert.All(slope, value => Assert.True(double.IsFinite(value)));
            Assert.Equal(slope.Order(), slope);
        }
    }

    [Theory]
    [InlineData(-50, 0)]
    [InlineData(50, 1)]
    public void AConfidentRowKeepsItsTinyLossAndSlope(double eta, double y)
    {
        const int Rows = 11;
        using var memory = new FencedMemory(6);
        Span<double> slope = memory.Vector(Rows), curvature = memory.Vector(Rows), weights =
            memory.Vector(Rows, Math.Exp(50), Math.Exp(50));
        Plain.Close(Rows, GlmLoss.Binomial.Evaluate(
            memory.Vector(Rows, eta, eta), memory.Vector(Rows, y, y), weights, slope, curvature));
        Plain.Close(_ => -Math.Sign(eta), slope);
        Plain.Close(_ => 1, curvature);
    }

    private static (double Loss, double Slope, double Curvature) Textbook(Family family, double eta, double y)
    {
        double exp = Math.Exp(eta), chance = exp / (1 + exp);
        return family switch
        {
            Family.Gaussian => (0.5 * (y - eta) * (y - eta), eta - y, 1),
            Family.Binomial => (Math.Log(1 + exp) - (y * eta), chance - y, chance * (1 - chance)),
            Family.Poisson => (exp - (y * eta), exp - y, exp),

            // Of shape 1 and power 1.5, which are where those families start.
            Family.NegativeBinomial =>
                (((y + 1) * Math.Log(1 + exp)) - (y * eta), ((y + 1) * chance) - y, (y + 1) * chance * (1 - chance)),
            Family.Gamma => ((y / exp) + eta, 1 - (y / exp), y / exp),
            _ => (2 * (y + exp) / Math.Sqrt(exp), (exp - y) / Math.Sqrt(exp), 0.5 * (y + exp) / Math.Sqrt(exp)),
        };
    }
}
