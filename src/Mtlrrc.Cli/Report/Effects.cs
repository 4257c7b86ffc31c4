namespace Mtlrrc.Cli;

/// <summary>Puts coefficients on one scale, the effect of one standard deviation of a feature, so that colours can be compared.</summary>
internal sealed class Effects
{
    private const int MostFeatures = 250;

    private readonly MultiTaskModel _model;
    private readonly double[] _deviations;

    public Effects(TaskSet tasks, MultiTaskModel model)
    {
        (_model, (double[] means, _deviations)) = (model, Moments(tasks));
        double[] sizes = new double[model.FeatureCount], levels = new double[model.TaskCount];
        for (int task = 0; task < model.TaskCount; task++)
        {
            ReadOnlySpan<double> coefficients = model.GetCoefficients(task);
            levels[task] = model.GetIntercept(task);
            for (int feature = 0; feature < sizes.Length; feature++)
            {
                sizes[feature] += Math.Abs(coefficients[feature]) * _deviations[feature];
                levels[task] += coefficients[feature] * means[feature];
            }
        }

        double typical = levels.Order().ElementAt(levels.Length / 2);
        Levels = Array.ConvertAll(levels, level => level - typical);
        Features = [.. Enumerable.Range(0, sizes.Length).OrderByDescending(feature => sizes[feature]).Take(MostFeatures).Order()];
    }

    /// <summary>The features to draw: all of them, or those with the largest effects.</summary>
    public int[] Features { get; }

    /// <summary>Each task's linear predictor at the mean features, less the median task's.</summary>
    public double[] Levels { get; }

    public double Coefficient(int task, int feature) => _model.GetCoefficients(task)[feature] * _deviations[feature];

    public double Centroid(int task, int feature) => _model.GetCentroid(task)[feature] * _deviations[feature];

    public double Outlier(int task, int feature) => _model.GetOutlierVector(task)[feature] * _deviations[feature];

    // Welford's update, since a feature may be a timestamp.
    private static (double[] Means, double[] Deviations) Moments(TaskSet tasks)
    {
        double[] means = new double[tasks.FeatureCount], squares = new double[tasks.FeatureCount];
        long count = 0;
        for (int task = 0; task < tasks.Count; task++)
        {
            for (ReadOnlySpan<double> rows = tasks.GetFeatures(task); !rows.IsEmpty; rows = rows[means.Length..])
            {
                double share = 1.0 / ++count;
                for (int feature = 0; feature < means.Length; feature++)
                {
                    double step = rows[feature] - means[feature];
                    means[feature] += step * share;
                    squares[feature] += step * (rows[feature] - means[feature]);
                }
            }
        }

        return (means, Array.ConvertAll(squares, sum => Math.Sqrt(sum / count)));
    }
}
