using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Chooses the metric in which tasks are compared on a graph: that of their covariance, within and between clusters
/// together.
/// </summary>
internal static class GraphMetrics
{
    // No direction is scaled below this share of the typical one, or the engine could not move a coefficient that tasks
    // share.
    private const double LeastScale = 0.03;

    /// <summary>A given strength refers to plain columns, so only the intercept is then scaled.</summary>
    public static GraphMetric Of(FitContext context, Population population)
    {
        Design design = population.Design;
        int width = Math.Max(1, design.LearnsIntercepts ? design.Width : design.SlopeCount);
        Matrix between = BetweenClusters(population);
        double[] variances = population.MeanVariances();
        for (int cluster = 0; cluster < between.Rows; cluster++)
        {
            Vectors.Blend(1, variances, 1, Array.ConvertAll(between[cluster].ToArray(), gap => gap * gap), variances);
        }

        double slopes = design.VaryingSlopes.Select(slope => variances[slope]).DefaultIfEmpty().Average();
        double typical = Math.Max(
            slopes,
            LeastScale * LeastScale
                * (design.LearnsIntercepts ? variances[design.SlopeCount] : population.Noise.Level));
        double[] scales = [.. Enumerable.Range(0, width).Select(column =>
            column >= design.Map.InverseScales.Length
                || !context.HasStrength ? Math.Sqrt((LeastScale * LeastScale) + (variances[column] / typical))
            : context.Options.Standardize ? 1
            : 1 / design.Map.InverseScales[column])];
        bool mixes = !context.HasStrength && ClusterSums.IsDense(design);
        return new(
            design, scales, mixes ? Mixing(population, between, scales, typical) : default, population.Noise.Level);
    }

    /// <summary>Rows whose products are the covariance of the centroids.</summary>
    private static Matrix BetweenClusters(Population population)
    {
        Cluster[] clusters = population.Clusters;
        double[] mean = new double[population.Design.Stride];
        Array.ForEach(clusters, cluster => Vectors.Blend(1, mean, cluster.Share, cluster.Centroid, mean));
        Matrix rows = Dense.Zeros(clusters.Length, mean.Length);
        for (int cluster = 0; cluster < clusters.Length; cluster++)
        {
            double root = Math.Sqrt(clusters[cluster].Share);
            Vectors.Blend(root, clusters[cluster].Centroid, -root, mean, rows[cluster]);
        }

        return rows;
    }

    private static Matrix Mixing(Population population, Matrix between, double[] scales, double typical)
    {
        Matrix covariance = Dense.Gram(between, population.Design.Width);
        if (population.Clusters[0].Covariance is { IsFull: true } spread)
        {
            Vectors.Blend(1, covariance.Span, 1, spread.Full.Span, covariance.Span);
        }

        Matrix correlations = Dense.Square(scales.Length);
        for (int i = 0; i < scales.Length; i++)
        {
            for (int j = i; j < scales.Length; j++)
            {
                correlations[i][j] = i == j ? 1 : covariance[i][j] / (typical * scales[i] * scales[j]);
            }
        }

        return Dense.Factor(correlations);
    }
}
