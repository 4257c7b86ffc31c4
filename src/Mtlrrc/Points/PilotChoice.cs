namespace Mtlrrc;

/// <summary>A clustering that the pilot found, for the exact solver to start from.</summary>
/// <param name="Start">The clustering, with its strength.</param>
/// <param name="ClusterCount">The number of clusters to look for from there.</param>
internal sealed record PilotChoice(Partition Start, int ClusterCount);
