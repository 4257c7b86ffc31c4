namespace Mtlrrc.Tests;

/// <summary>
/// A draw and its fitted model in the population's units, worked out from the rows and the public coefficients.
/// </summary>
internal sealed class StandardUnits(Draw draw, MultiTaskModel model)
{
    public Population Population { get; } = model.State.Learned!.Population;

    public Assignment[] Assignments { get; } = model.State.Learned!.Assignments;

    public Design Design => Population.Design;

    private FeatureMap Map => Design.Map;

    public double[] Columns(
        DrawnRow row) => [.. row.Numbers.Select((value, j) => (value - Map.Centers[j]) * Map.InverseScales[j]), 1];

    public double[][] Columns(int task) => Array.ConvertAll(draw.Training[task], Columns);

    public double[] Responses(int task) =>
        Array.ConvertAll(draw.Training[task], row => (row.Response - Map.Baseline) / Design.ResponseScale);

    public double[] Coefficients(int task)
    {
        double[] slopes = [.. model.GetCoefficients(task)];
        double intercept = model.GetIntercept(task) + Plain.Dot(slopes, Map.Centers) - Map.Baseline;
        return [.. slopes.Zip(Map.InverseScales, (slope, scale) => slope / scale).Append(intercept)
            .Select(value => value / Design.ResponseScale)];
    }

    /// <summary>c less its mean: the task's mean features and the logarithm of its rows.</summary>
    public double[] Context(int task)
    {
        double[] weights = Array.ConvertAll(draw.Training[task], row => row.Weight);
        double[] means = Textbook.Times(Textbook.Transpose(Columns(task)), weights);
        double[] context = [.. means.Select(sum => sum / weights.Sum()), Math.Log(weights.Length)];
        return [.. Textbook.Minus(context, Population.GroupMeans.Mean)
            .Select(value => Math.Clamp(value, -Policy.FarthestGroupMean, Policy.FarthestGroupMean))];
    }

    /// <summary>The task's prior covariance, tΣ or tΩ.</summary>
    public double[][] Spread(int task)
    {
        Assignment assignment = Assignments[task];
        Covariance spread =
            assignment.IsOutlier ? Population.OutlierCovariance(assignment.Cluster) : Population.Clusters[assignment.Cluster].Covariance;
        return Textbook.Written(spread, Design.Width, assignment.Scale);
    }
}
