using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Finds the coefficient, or the noise, in which a live task is the most deviations from its cluster.
/// </summary>
internal static class OutlierReason
{
    public static EffectDifference Of(LivePopulation shared, TaskState state)
    {
        Population population = shared.Population;
        Design design = shared.Design;
        TaskHeader header = state.Header;
        double[] groupMeans = new double[design.Stride];
        double[] center = new double[design.Stride];
        shared.Columns.Standardize(state.Moments.GroupMeans, 1, groupMeans);
        groupMeans[design.Width] = state.Moments.Totals.LogSize;
        population.WriteCenter(header.Cluster, population.GroupMeans.Shift(groupMeans), center);

        // The logarithm of a variance on ν degrees of freedom has a variance of about 2/ν.
        double noiseVariance = (2 / population.Noise.Freedom) + (2 / Math.Max(1, header.Freedom));
        double most = Math.Pow(Math.Log(header.Dispersion / population.Noise.Level), 2) / noiseVariance;
        double scale = design.ResponseScale;
        double usualNoise = scale * Math.Sqrt(population.Noise.Level);
        var reason = new EffectDifference(new(EffectKind.Noise), scale * Math.Sqrt(header.Dispersion), usualNoise);
        for (int column = 0; column < design.Width; column++)
        {
            double clusterVariance = population.Clusters[header.Cluster].Covariance.Variances[column];
            double variance = clusterVariance + state.Covariance[Packed.Index(column, column)];
            double square = Math.Pow(state.Mode[column] - center[column], 2) / variance;
            if (square > most)
            {
                most = square;
                reason = Describe(design, column, scale * state.Mode[column], scale * center[column]);
            }
        }

        return reason;
    }

    private static EffectDifference Describe(Design design, int column, double value, double usual)
    {
        FeatureMap map = design.Map;
        if (column >= map.Kept!.Length)
        {
            return new(new(EffectKind.Baseline), map.Baseline + value, map.Baseline + usual);
        }

        double inverse = map.InverseScales[column];
        return new(
            new(EffectKind.Coefficient) { Feature = map.Kept[column], Scale = 1 / inverse },
            inverse * value,
            inverse * usual);
    }
}
