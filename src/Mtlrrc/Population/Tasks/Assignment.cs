namespace Mtlrrc;

/// <summary>Where a task stands in a population.</summary>
/// <param name="Cluster">The cluster that explains its rows best.</param>
/// <param name="IsOutlier">Whether it is an outlier.</param>
/// <param name="Scale">t, by which its prior covariance is multiplied.</param>
/// <param name="Dispersion">φ.</param>
/// <param name="Score">The log of its rows' evidence as an outlier over their evidence as an inlier.</param>
/// <param name="Evidence">The log evidence of its rows as what it is, with the prior odds against an outlier and
/// without its cluster's share.</param>
internal readonly record struct Assignment(
    int Cluster, bool IsOutlier, double Scale, double Dispersion, double Score = 0, double Evidence = 0);
