namespace Mtlrrc;

/// <summary>An undirected edge that pulls two centroids together.</summary>
/// <param name="From">One task's index.</param>
/// <param name="To">The other's.</param>
/// <param name="Weight">r, which multiplies λ2 on this edge.</param>
public readonly record struct TaskEdge(int From, int To, double Weight);
