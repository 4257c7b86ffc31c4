namespace Mtlrrc;

/// <summary>The strengths of one problem.</summary>
public readonly record struct Regularization
{
    /// <summary>Checks and holds the strengths.</summary>
    /// <param name="lambda1">λ1 ≥ 0, which pulls each task to its centroid.</param>
    /// <param name="lambda2">λ2 ≥ 0, which fuses the centroids of neighbours.</param>
    /// <param name="penalty">The outlier penalty, with λ3 and γ.</param>
    /// <exception cref="ArgumentOutOfRangeException">A strength is negative or not finite.</exception>
    public Regularization(double lambda1, double lambda2, OutlierPenalty penalty) =>
        (Lambda1, Lambda2, Penalty) = (Errors.NonNegative(lambda1), Errors.NonNegative(lambda2), penalty);

    /// <summary>λ1, which pulls each task to its centroid.</summary>
    public double Lambda1 { get; }

    /// <summary>λ2, which fuses the centroids of neighbours.</summary>
    public double Lambda2 { get; }

    /// <summary>The outlier penalty, with λ3 and γ.</summary>
    public OutlierPenalty Penalty { get; }

    /// <summary>τ = λ3/λ1, the distance from its centroid past which a task is an outlier.</summary>
    internal double Threshold => Penalty.Kind == PenaltyKind.None || Lambda1 == 0 ? double.PositiveInfinity : Penalty.Lambda3 / Lambda1;
}
