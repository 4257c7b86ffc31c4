using System.Runtime.CompilerServices;

namespace Mtlrrc.Kernels;

/// <summary>
/// A group penalty P(o; τ, γ) as three functions of a vector z: the threshold Θ(z), which minimises
/// ½‖z − o‖² + P(o) over o; the loss ρ(z), which is that minimum; and the influence ψ(z) = z − Θ(z) = ∇ρ(z).
/// </summary>
/// <remarks>
/// Nothing here allocates, and all of it is safe on any thread. A vector that is not finite gives NaN throughout its
/// result. The default value is the lasso with τ = 0.
/// </remarks>
public readonly struct VectorPenalty
{
    private readonly GroupPenalty? _function;

    private VectorPenalty(GroupPenalty function, double tau, double gamma)
    {
        _function = function;
        Tau = tau >= 0 ? tau : throw new ArgumentOutOfRangeException(nameof(tau), tau, "tau must be 0 or more.");
        Gamma = gamma;
    }

    /// <summary>τ, from 0 to infinity. Θ is zero up to this length, except Tukey's, whose ψ is zero from it on.</summary>
    public double Tau { get; }

    /// <summary>γ; 0 for a penalty that has none.</summary>
    public double Gamma { get; }

    private GroupPenalty Function => _function ?? GroupPenalty.Lasso;

    /// <summary>The group lasso: Θ is the soft threshold, and ρ the multivariate Huber loss.</summary>
    /// <param name="tau">τ ≥ 0.</param>
    public static VectorPenalty Lasso(double tau) => new(GroupPenalty.Lasso, tau, 0);

    /// <summary>Group SCAD: the lasso up to 2τ, and no shrinkage from γτ on.</summary>
    /// <param name="tau">τ ≥ 0.</param>
    /// <param name="gamma">γ &gt; 2.</param>
    public static VectorPenalty Scad(double tau, double gamma = 3.7) =>
        new(GroupPenalty.Scad, tau, Checked(gamma, gamma > 2, "SCAD needs a finite gamma above 2."));

    /// <summary>Group MCP: shrinkage that fades from τ to none at γτ.</summary>
    /// <param name="tau">τ ≥ 0.</param>
    /// <param name="gamma">γ &gt; 1.</param>
    public static VectorPenalty Mcp(double tau, double gamma = 3) =>
        new(GroupPenalty.Mcp, tau, Checked(gamma, gamma > 1, "MCP needs a finite gamma above 1."));

    /// <summary>Tukey's biweight: ψ(z) = (1 − ‖z‖²/τ²)² z up to τ.</summary>
    /// <param name="tau">τ ≥ 0.</param>
    public static VectorPenalty Tukey(double tau) => new(GroupPenalty.Tukey, tau, 0);

    /// <summary>Hard ridge: Θ(z) = z/(1 + γ) past τ. With γ = 0 it is the hard threshold.</summary>
    /// <param name="tau">τ ≥ 0.</param>
    /// <param name="gamma">γ ≥ 0.</param>
    public static VectorPenalty HardRidge(double tau, double gamma = 0.1) =>
        new(GroupPenalty.HardRidge, tau, Checked(gamma, gamma >= 0, "Hard ridge needs a finite gamma of 0 or more."));

    /// <summary>Writes Θ(z).</summary>
    /// <param name="z">The vector.</param>
    /// <param name="result">As long as <paramref name="z"/>, and may be the same span.</param>
    /// <exception cref="ArgumentException">The lengths differ, or the spans partly overlap.</exception>
    [MethodImpl(Simd.Inline)]
    public void Threshold(ReadOnlySpan<double> z, Span<double> result)
    {
        VectorRows.CheckResult(z, result);
        Vectors.Scale(1 - Weight(z), z, result);
    }

    /// <summary>Writes ψ(z).</summary>
    /// <inheritdoc cref="Threshold"/>
    [MethodImpl(Simd.Inline)]
    public void Influence(ReadOnlySpan<double> z, Span<double> result)
    {
        VectorRows.CheckResult(z, result);
        Vectors.Scale(Weight(z), z, result);
    }

    /// <summary>ρ(z).</summary>
    /// <param name="z">The vector.</param>
    [MethodImpl(Simd.Inline)]
    public double Loss(ReadOnlySpan<double> z)
    {
        double length = VectorRows.Length(z);
        return double.IsNaN(length) ? length : Function.Loss(length, Tau, Gamma);
    }

    /// <summary>Writes Θ of each row, with the bits that it would get alone.</summary>
    /// <param name="rows">The vectors, end to end.</param>
    /// <param name="width">The length of each.</param>
    /// <param name="result">As long as <paramref name="rows"/>, and may be the same span.</param>
    /// <exception cref="ArgumentException">The lengths disagree, or the spans partly overlap.</exception>
    [MethodImpl(Simd.Hot)]
    public void ThresholdRows(ReadOnlySpan<double> rows, int width, Span<double> result)
    {
        int count = VectorRows.Count(rows, width);
        VectorRows.CheckResult(rows, result);
        for (int row = 0; row < count; row++)
        {
            ReadOnlySpan<double> z = rows.Slice(row * width, width);
            Vectors.Scale(1 - Weight(z), z, result.Slice(row * width, width));
        }
    }

    /// <summary>Writes ψ of each row, with the bits that it would get alone.</summary>
    /// <inheritdoc cref="ThresholdRows"/>
    [MethodImpl(Simd.Hot)]
    public void InfluenceRows(ReadOnlySpan<double> rows, int width, Span<double> result)
    {
        int count = VectorRows.Count(rows, width);
        VectorRows.CheckResult(rows, result);
        for (int row = 0; row < count; row++)
        {
            ReadOnlySpan<double> z = rows.Slice(row * width, width);
            Vectors.Scale(Weight(z), z, result.Slice(row * width, width));
        }
    }

    /// <summary>Writes ρ of each row, with the bits that it would get alone.</summary>
    /// <param name="rows">The vectors, end to end.</param>
    /// <param name="width">The length of each.</param>
    /// <param name="result">One value for each row, apart from <paramref name="rows"/>.</param>
    /// <exception cref="ArgumentException">The lengths disagree, or the spans overlap.</exception>
    [MethodImpl(Simd.Hot)]
    public void LossRows(ReadOnlySpan<double> rows, int width, Span<double> result)
    {
        int count = VectorRows.Count(rows, width);
        if (result.Length != count)
        {
            throw new ArgumentException(
                $"The result has {result.Length} values, but there are {count} rows.", nameof(result));
        }

        if (rows.Overlaps(result))
        {
            throw new ArgumentException("The result overlaps the rows.", nameof(result));
        }

        for (int row = 0; row < count; row++)
        {
            result[row] = Loss(rows.Slice(row * width, width));
        }
    }

    private static double Checked(double gamma, bool isLargeEnough, string rule) =>
        isLargeEnough && double.IsFinite(gamma) ? gamma : throw new ArgumentOutOfRangeException(nameof(gamma), gamma, rule);

    [MethodImpl(Simd.Inline)]
    private double Weight(ReadOnlySpan<double> z)
    {
        double length = VectorRows.Length(z);
        return double.IsNaN(length) ? length : Function.Weight(length, Tau, Gamma);
    }
}
