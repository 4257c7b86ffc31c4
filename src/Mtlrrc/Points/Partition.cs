using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>A clustering on the scale of a <see cref="PointSet"/>.</summary>
/// <param name="FusionStrength">λ1.</param>
/// <param name="Solve">How the solve ended.</param>
/// <param name="Labels">Each point's cluster, numbered in order of first member.</param>
/// <param name="Centroids">One row for each cluster.</param>
/// <param name="IsComplete">Whether every edge is fused, so that no greater strength changes anything.</param>
internal sealed record Partition(double FusionStrength, SolveResult Solve, int[] Labels, Matrix Centroids, bool IsComplete)
{
    public int Count => Centroids.Rows;

    public static Partition Of(Engine engine, SolveResult solve)
    {
        (Solution solution, int stride) = (engine.Solution, engine.Terms.Stride);
        var centroids = new Matrix(new double[solution.ClusterCount * stride], 0, solution.ClusterCount, stride);
        for (int node = 0, cluster = 0; cluster < centroids.Rows; node++)
        {
            if (solution.Clusters[node] == cluster)
            {
                solution.Centroids[node].CopyTo(centroids[cluster++]);
            }
        }

        bool complete = solve.Status == SolveStatus.Converged;
        for (int edge = 0; complete && edge < engine.Graph.EdgeCount; edge++)
        {
            complete = solution.Clusters[engine.Graph.From[edge]] == solution.Clusters[engine.Graph.To[edge]];
        }

        return new(engine.Regularization.Lambda2, solve, [.. solution.Clusters], centroids, complete);
    }

    public static Partition Of(FlowResult result)
    {
        (Contraction clusters, Matrix centroids) = result.Candidate;
        double residual = result.Gap.Total > 0 ? Math.Sqrt(result.Gap.Total / result.Gap.Scale) : 0;
        var solve = new SolveResult(result.Status, result.Sweeps, result.Gap.Objective, primalResidual: 0, residual);
        return new(result.Strength, solve, clusters.Labels, centroids, result.Status == SolveStatus.Converged && clusters.Border.Length == 0);
    }

    /// <summary>How many points each cluster holds, those marked left out.</summary>
    public int[] Sizes(bool[] leftOut)
    {
        int[] sizes = new int[Count];
        for (int point = 0; point < Labels.Length; point++)
        {
            sizes[Labels[point]] += leftOut[point] ? 0 : 1;
        }

        return sizes;
    }
}
