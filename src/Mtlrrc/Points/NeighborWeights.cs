namespace Mtlrrc;

/// <summary>How the edges of a graph of nearest points are weighted.</summary>
public enum NeighborWeights
{
    /// <summary>1 where both ends chose each other, and ½ where one did.</summary>
    Uniform,

    /// <summary>exp(−d²/2h²) for an edge of length d, where h is the median distance from a point to its farthest chosen neighbour.</summary>
    Gaussian,
}
