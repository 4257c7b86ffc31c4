namespace Mtlrrc.Tests;

internal static class ClusteringResultExtensions
{
    public static int[] Labels(this ClusteringResult result) => [.. Enumerable.Range(0, result.PointCount).Select(result.GetCluster)];
}
