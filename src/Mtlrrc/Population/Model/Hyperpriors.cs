namespace Mtlrrc;

/// <summary>
/// The prior of a group of variances. Their logarithms scatter about a centre with a learned scale ω, so equal and
/// unequal variances need no separate forms. The logarithm of their total v has the density v^a / (1 + v). For a = ½
/// that is a half-Cauchy deviation.
/// </summary>
/// <param name="Deviation">The expected ω.</param>
/// <param name="Power">a. A total that the rows cannot measure keeps 2a degrees of freedom, and does not
/// collapse.</param>
/// <param name="Freedom">The variances that the expected ω is worth, so that a few keep it and many learn their
/// own.</param>
/// <param name="TailFreedom">The degrees of freedom of the scatter, so that a few variances can stand far from the
/// rest.</param>
/// <param name="Weight">1, or 0 for a flat prior, which leaves restricted maximum likelihood.</param>
internal sealed record VariancePrior(
    double Deviation, double Power, double Freedom = 2, double TailFreedom = 4, double Weight = 1);

/// <summary>The priors of the learned variances and noise. Variances are in standard units.</summary>
internal sealed record Hyperpriors
{
    public static Hyperpriors Default { get; } = new();

    /// <summary>Σ's variances. Slopes' standard deviations are expected to differ about threefold.</summary>
    public VariancePrior Tasks { get; init; } = new(Deviation: 2, Power: 0.5);

    /// <summary>Those of the centroids' slopes. Many small effects then do not shrink a large one.</summary>
    public VariancePrior Centroids { get; init; } = new(Deviation: 1, Power: 0.5);

    /// <summary>
    /// That of the group means' effects. They are mostly absent, so it may fall until they have a tenth of a degree of
    /// freedom.
    /// </summary>
    public VariancePrior GroupMeans { get; init; } = new(Deviation: 1, Power: 0.05);

    /// <summary>κ, the weight in tasks of the density (det R)^(κ/2) that keeps correlations from ±1.</summary>
    public double CorrelationWeight { get; init; } = 1;

    /// <summary>The precision of the prior on α about 0, which spans its range.</summary>
    public double CouplingPrecision { get; init; } = 1;

    /// <summary>Its precision past what spare rows bear out, for each task.</summary>
    public double CouplingWall { get; init; } = 3;

    /// <summary>
    /// The range of ν. At the top, tasks' noise levels differ by a tenth, and no prediction can tell more.
    /// </summary>
    public (double Least, double Most) NoiseFreedom { get; init; } = (1, Policy.MostNoiseFreedom);

    /// <summary>
    /// The log prior odds against each further cluster, and against a full Σ or one for each cluster.
    /// </summary>
    public double StructurePrice { get; init; } = 0.5;

    /// <summary>
    /// What a structure is credited for each outlier. Their law is meant to fit anything, so any heap of them would
    /// gain a little from a centroid of its own.
    /// </summary>
    public double OutlierAllowance { get; init; } = 1;
}
