using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>An outlier penalty with its strength λ3 and shape γ. A task is an outlier when it lies more than λ3/λ1 from its centroid.</summary>
public readonly record struct OutlierPenalty
{
    private const double ScadGamma = 3.7, McpGamma = 3, HardRidgeGamma = 0.1;

    private OutlierPenalty(PenaltyKind kind, double lambda3, double gamma) => (Kind, Lambda3, Gamma) = (kind, lambda3, gamma);

    /// <summary>No outlier term (MTLCVX).</summary>
    public static OutlierPenalty None => default;

    /// <summary>Which penalty this is.</summary>
    public PenaltyKind Kind { get; }

    /// <summary>λ3, the strongest pull a centroid can have on its task; 0 for <see cref="None"/>.</summary>
    public double Lambda3 { get; }

    /// <summary>γ; 0 for a penalty that has none.</summary>
    public double Gamma { get; }

    // With no default arm, a new kind does not compile until both switches have it. Only Of makes a penalty.
#pragma warning disable CS8524
    internal bool IsConvex => Kind switch
    {
        PenaltyKind.None or PenaltyKind.Lasso => true,
        PenaltyKind.Scad or PenaltyKind.Mcp or PenaltyKind.Tukey or PenaltyKind.HardRidge => false,
    };

    internal GroupPenalty Function => Kind switch
    {
        PenaltyKind.None or PenaltyKind.Lasso => GroupPenalty.Lasso,
        PenaltyKind.Scad => GroupPenalty.Scad,
        PenaltyKind.Mcp => GroupPenalty.Mcp,
        PenaltyKind.Tukey => GroupPenalty.Tukey,
        PenaltyKind.HardRidge => GroupPenalty.HardRidge,
    };
#pragma warning restore CS8524

    /// <summary>The group lasso, the one convex choice.</summary>
    /// <param name="lambda3">λ3 ≥ 0.</param>
    public static OutlierPenalty Lasso(double lambda3) => Of(PenaltyKind.Lasso, lambda3);

    /// <summary>Group SCAD.</summary>
    /// <param name="lambda3">λ3 ≥ 0.</param>
    /// <param name="gamma">γ &gt; 2: the pull ends at γ times the threshold.</param>
    public static OutlierPenalty Scad(double lambda3, double gamma = ScadGamma) => Of(PenaltyKind.Scad, lambda3, gamma);

    /// <summary>Group MCP.</summary>
    /// <param name="lambda3">λ3 ≥ 0.</param>
    /// <param name="gamma">γ &gt; 1: the pull ends at γ times the threshold.</param>
    public static OutlierPenalty Mcp(double lambda3, double gamma = McpGamma) => Of(PenaltyKind.Mcp, lambda3, gamma);

    /// <summary>Tukey's biweight.</summary>
    /// <param name="lambda3">λ3 ≥ 0.</param>
    public static OutlierPenalty Tukey(double lambda3) => Of(PenaltyKind.Tukey, lambda3);

    /// <summary>Hard ridge.</summary>
    /// <param name="lambda3">λ3 ≥ 0.</param>
    /// <param name="gamma">γ ≥ 0: an outlier keeps γ/(1 + γ) of its pull.</param>
    public static OutlierPenalty HardRidge(double lambda3, double gamma = HardRidgeGamma) => Of(PenaltyKind.HardRidge, lambda3, gamma);

    /// <summary>A penalty chosen at run time.</summary>
    /// <param name="kind">Which penalty.</param>
    /// <param name="lambda3">λ3 ≥ 0; ignored by <see cref="PenaltyKind.None"/>.</param>
    /// <param name="gamma">γ, or null for the penalty's default; ignored by penalties that have none.</param>
    /// <exception cref="ArgumentOutOfRangeException">A value is out of the penalty's range.</exception>
    public static OutlierPenalty Of(PenaltyKind kind, double lambda3, double? gamma = null) => kind switch
    {
        PenaltyKind.None => None,
        PenaltyKind.Scad => new(kind, Errors.NonNegative(lambda3), Above(2, gamma ?? ScadGamma, "SCAD")),
        PenaltyKind.Mcp => new(kind, Errors.NonNegative(lambda3), Above(1, gamma ?? McpGamma, "MCP")),
        PenaltyKind.HardRidge => new(kind, Errors.NonNegative(lambda3), Errors.NonNegative(gamma ?? HardRidgeGamma, nameof(gamma))),
        PenaltyKind.Lasso or PenaltyKind.Tukey => new(kind, Errors.NonNegative(lambda3), 0),

        // Not Enum.IsDefined, which allocates after every collection: strengths change between refits.
        _ => throw Errors.Range($"kind is {kind}, which is not a {nameof(PenaltyKind)}.", nameof(kind)),
    };

    private static double Above(double least, double gamma, string penalty) =>
        gamma > least && gamma <= Limits.LargestValue ? gamma : throw Errors.Range($"gamma is {gamma}, but {penalty} needs a finite value above {least}.", nameof(gamma));
}
