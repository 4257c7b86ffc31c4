using FsCheck;
using FsCheck.Fluent;
using Mtlrrc.Kernels;

namespace Mtlrrc.Tests;

/// <summary>A penalty, its parameters, and a vector whose length falls on any of its branches.</summary>
public sealed record PenaltyCase(string Name, double Tau, double Gamma, double[] Z, int Seed)
{
    public static IReadOnlyList<string> Names { get; } = ["lasso", "scad", "mcp", "tukey", "hard-ridge"];

    public VectorPenalty Penalty => Name switch
    {
        "lasso" => VectorPenalty.Lasso(Tau),
        "scad" => VectorPenalty.Scad(Tau, Gamma),
        "mcp" => VectorPenalty.Mcp(Tau, Gamma),
        "tukey" => VectorPenalty.Tukey(Tau),
        _ => VectorPenalty.HardRidge(Tau, Gamma),
    };

    public static Arbitrary<PenaltyCase> Arbitrary() => (
        from name in Gen.Elements<string>(Names)
        from dimension in Gen.Choose(1, 70)
        from seed in Gen.Choose(0, int.MaxValue)
        select Draw(name, dimension, seed)).ToArbitrary();

    public static PenaltyCase Draw(string name, int dimension, int seed)
    {
        using var memory = new FencedMemory(seed);
        double tau = Math.Exp(memory.Next(-2, 2)), gamma = memory.Next(0.05, 3) + (name == "scad" ? 2 : name == "mcp" ? 1 : 0);
        double[] direction = memory.Values(dimension);
        double scale = tau * memory.Next(0.01, name == "tukey" ? 1.5 : gamma + 2) / Plain.Norm(direction);
        return new(name, tau, gamma, [.. direction.Select(value => scale * value)], seed);
    }

    public double[] Threshold(double[] z)
    {
        double[] result = new double[z.Length];
        Penalty.Threshold(z, result);
        return result;
    }

    public double[] Influence(double[] z)
    {
        double[] result = new double[z.Length];
        Penalty.Influence(z, result);
        return result;
    }

    public double Loss(double[] z) => Penalty.Loss(z);

    /// <summary>‖Θ(z)‖ at ‖z‖ = t, from soft thresholds as the paper defines it.</summary>
    public double ThresholdLength(double t) => Name switch
    {
        "lasso" => Math.Max(0, t - Tau),
        "scad" => t <= 2 * Tau ? Math.Max(0, t - Tau) : t <= Gamma * Tau ? (Gamma - 1) / (Gamma - 2) * (t - (Gamma * Tau / (Gamma - 1))) : t,
        "mcp" => t <= Gamma * Tau ? Gamma / (Gamma - 1) * Math.Max(0, t - Tau) : t,
        "tukey" => t < Tau ? t - (t * Math.Pow(1 - (t * t / (Tau * Tau)), 2)) : t,
        _ => t > Tau ? t / (1 + Gamma) : 0,
    };

    /// <summary>The penalty P at ‖o‖ = s, which the kernels never compute.</summary>
    public double PenaltyAt(double s) => Name switch
    {
        "lasso" => Tau * s,
        "scad" => s <= Tau ? Tau * s : s <= Gamma * Tau ? ((2 * Gamma * Tau * s) - (s * s) - (Tau * Tau)) / (2 * (Gamma - 1)) : (Gamma + 1) * Tau * Tau / 2,
        "mcp" => s <= Gamma * Tau ? (Tau * s) - (s * s / (2 * Gamma)) : Gamma * Tau * Tau / 2,
        "tukey" => TukeyPenaltyAt(Math.Min(s, Tau)),
        _ => s > 0 ? (Gamma * s * s / 2) + (Tau * Tau / (2 * (1 + Gamma))) : 0,
    };

    // Tukey's P has no closed form. It is ∫₀ˢ (Θ⁻¹(u) − u) du, which by parts is s t − ∫₀ᵗ Θ − s²/2 at t = Θ⁻¹(s).
    private double TukeyPenaltyAt(double s)
    {
        (double low, double t) = (0, Tau);
        for (int step = 0; step < 50; step++)
        {
            double middle = (low + t) / 2;
            (low, t) = ThresholdLength(middle) < s ? (middle, t) : (low, middle);
        }

        return (s * t) - (Math.Pow(t, 4) / (2 * Tau * Tau)) + (Math.Pow(t, 6) / (6 * Math.Pow(Tau, 4))) - (s * s / 2);
    }
}
