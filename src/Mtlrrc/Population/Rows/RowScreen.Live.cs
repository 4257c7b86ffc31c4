namespace Mtlrrc;

internal sealed partial class RowScreen
{
    public const double DominantShare = 0.25;

    /// <summary>
    /// Whether a feature holds a code. A code leaves the response as it would be at an ordinary value, so the response must clearly say
    /// otherwise. A label or a zero cannot: any value far enough out predicts it with certainty.
    /// </summary>
    public static bool IsCode(Design design, int feature, ReadOnlySpan<double> columns, ReadOnlySpan<double> mode, double eta, double response, double noise)
    {
        int column = Array.BinarySearch(design.Map.Kept!, feature);
        double ordinary = design.Deviance(eta - (columns[column] * mode[column]), response);
        double support = 0.5 * (ordinary - design.Deviance(eta, response)) / noise;
        return design.Likelihood.IsAtEndOfRange(response) || !(support > Policy.OutlierThreshold);
    }

    /// <summary>The dispersion of one row of this weight.</summary>
    public static double Noise(Design design, double weight, double dispersion) =>
        design.WeightsRepeatRows ? dispersion : dispersion / (design.WeightScale * weight);

    /// <summary>A row's deviance over what is expected of it, given the mean and variance of its linear predictor.</summary>
    public static double Strain(Design design, double eta, double variance, double response, double noise) =>
        design.Deviance(eta, response) / (noise + (design.Likelihood.Variance(design.Likelihood.Mean(eta)) * variance));

    /// <summary>Student's test of a row's <see cref="Strain"/> against the prediction of its task's other rows.</summary>
    public static bool IsGross(Population population, Assignment assignment, double residualFreedom, double strain)
    {
        double freedom = (assignment.IsOutlier ? population.Noise.ForOutliers() : population.Noise).Freedom + residualFreedom;
        double surprise = population.Noise.IsFixed ? 0.5 * strain : 0.5 * (freedom + 1) * Math.Log(1 + (strain / freedom));
        return surprise > Policy.GrossRow;
    }
}
