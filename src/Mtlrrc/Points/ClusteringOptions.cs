namespace Mtlrrc;

/// <summary>Settings of <see cref="PointClustering"/>. None is needed: whatever is left out is chosen from the data.</summary>
public sealed record ClusteringOptions
{
    /// <summary>The outlier penalty. The default is <see cref="PenaltyKind.Scad"/>; <see cref="PenaltyKind.None"/> is plain convex clustering.</summary>
    public PenaltyKind Penalty { get; init => field = Errors.Defined(value, nameof(Penalty)); } = PenaltyKind.Scad;

    /// <summary>Whether single cells are outliers rather than whole points. It needs <see cref="PenaltyKind.Lasso"/>.</summary>
    public bool Elementwise { get; init; }

    /// <summary>λ1, which fuses the centroids of neighbours; null takes the clusters that the points bear out.</summary>
    public double? FusionStrength { get; init => field = value is { } given ? Errors.NonNegative(given, nameof(FusionStrength)) : null; }

    /// <summary>λ2, the distance from its centroid past which a point or cell is an outlier; null sets it from the spread of the clusters.</summary>
    public double? OutlierStrength { get; init => field = value is { } given ? Errors.NonNegative(given, nameof(OutlierStrength)) : null; }

    /// <summary>
    /// Whether each column is divided by its standard deviation first. Centroids, means and outlier vectors stay in the
    /// points' own units; strengths, outlier scores and the objective are in the scaled ones.
    /// </summary>
    public bool Standardize { get; init; }

    /// <summary>γ, or null for the penalty's default.</summary>
    public double? Gamma { get; init; }

    /// <summary>The number of clusters to look for, in place of <see cref="FusionStrength"/>. If no strength gives it, the result is the nearest, with a warning.</summary>
    public int? ClusterCount { get; init => field = value is { } given ? Errors.AtLeast(1, given, nameof(ClusterCount)) : null; }

    /// <summary>
    /// Whether a path keeps fused points together as λ1 grows. That gives a hierarchy and is much faster, and each result is then optimal
    /// only among those that keep the earlier fusions. It needs <see cref="PenaltyKind.None"/>, and changes nothing in a single fit.
    /// </summary>
    public bool Agglomerative { get; init; }

    /// <summary>Your own graph over the points, or null to join each point to its nearest neighbours.</summary>
    public TaskGraph? Graph { get; init; }

    /// <summary>The neighbours of each point in a graph built from the data; null chooses it from the number of points.</summary>
    public int? Neighbors { get; init => field = value is { } given ? Errors.AtLeast(1, given, nameof(Neighbors)) : null; }

    /// <summary>The edge weights in a graph built from the data. The default is <see cref="NeighborWeights.Uniform"/>.</summary>
    public NeighborWeights Weights { get; init => field = Errors.Defined(value, nameof(Weights)); }

    /// <inheritdoc cref="SolverOptions.Tolerance"/>
    public double Tolerance { get; init => field = Errors.Tolerance(value, nameof(Tolerance)); } = SolverOptions.DefaultTolerance;

    /// <inheritdoc cref="SolverOptions.MaxIterations"/>
    public int MaxIterations { get; init => field = Errors.AtLeast(1, value, nameof(MaxIterations)); } = SolverOptions.DefaultMaxIterations;

    /// <inheritdoc cref="SolverOptions.Threads"/>
    public int Threads { get; init => field = Errors.AtLeast(0, value, nameof(Threads)); }

    /// <summary>Checks that the settings agree with each other and with the points.</summary>
    internal void Check(int pointCount, string parameter)
    {
        _ = OutlierPenalty.Of(Penalty, 0, Gamma);
        FormattableString? fault = this switch
        {
            { Elementwise: true, Penalty: not PenaltyKind.Lasso } => $"Element-wise outliers need the penalty Lasso, not {Penalty}.",
            { Agglomerative: true, Penalty: not PenaltyKind.None } => $"An agglomerative path needs the penalty None, not {Penalty}.",
            { FusionStrength: not null, ClusterCount: not null } => $"Give a fusion strength or a number of clusters, not both.",
            _ when ClusterCount > pointCount => $"{ClusterCount} clusters were asked for, but there are only {pointCount} points.",
            { Graph.TaskCount: int nodes } when nodes != pointCount => $"The graph is for {nodes} points, but there are {pointCount}.",
            _ => (FormattableString?)null,
        };
        if (fault is not null)
        {
            throw Errors.Argument(fault, parameter);
        }
    }
}
