using System.Buffers;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// How sure a population is of one task. Trained, new, pooled and live tasks all get their intervals here.
/// </summary>
/// <param name="Population">The population.</param>
/// <param name="Assignment">The task's standing, which is taken as known.</param>
/// <param name="ResidualFreedom">n − e.</param>
/// <param name="Whitened">The task's <see cref="Posterior.Whitened"/>.</param>
/// <param name="Unknown">Stands in for the cluster and the rows of a task that has neither.</param>
internal readonly record struct TaskUncertainty(
    Population Population, Assignment Assignment, double ResidualFreedom, Matrix Whitened, UnknownTask? Unknown = null)
{
    private const int MostOnStack = 1024;

    /// <summary>The covariance of the task's prior, before its scale.</summary>
    public Covariance Spread => TaskClassifier.CovarianceOf(Population, Assignment);

    public static TaskUncertainty Of(UnknownTask unknown) =>
        new(unknown.Population, new(0, IsOutlier: false, 1, unknown.Population.Noise.Level), 0, default, unknown);

    public static InvalidOperationException NoPopulation() => new(
        "This model has no intervals or standard errors: only automatic fitting learns the spreads and noise that they "
        + "come from. Fit again without strengths, a grid or an algorithm. A model file of format 1 must be fitted again too.");

    /// <summary>Throws unless an interval can have this level, for a row of this weight.</summary>
    public static void Check(Likelihood likelihood, double level, double weight)
    {
        if (level is not (> 0 and < 1))
        {
            throw Errors.Range($"level is {level}, but must be above 0 and below 1, such as 0.9.", nameof(level));
        }

        if (weight is not (>= 1 / Limits.LargestValue and <= Limits.LargestValue))
        {
            throw Errors.Range($"weight is {weight}, but must be finite and above 0.", nameof(weight));
        }

        if (likelihood.HasClasses && !double.IsInteger(weight))
        {
            throw Errors.Range($"weight is {weight}, but is a binomial row's trials, so it must be whole.", nameof(weight));
        }
    }

    /// <summary>The interval of a checked row, whose linear predictor in the user's units is given.</summary>
    public PredictionInterval Interval(double eta, ReadOnlySpan<double> features, double level, double weight) =>
        Interval(eta, PredictorVariance(features), level, weight);

    /// <summary>The same, given the row's <see cref="PredictorVariance"/>.</summary>
    public PredictionInterval Interval(double eta, double variance, double level, double weight)
    {
        Likelihood likelihood = Population.Design.Likelihood;
        (double lower, double upper) = Predictive(eta, variance, weight).Bounds(level);
        double mean = likelihood.Mean(eta);
        return new(mean, likelihood.MeanSlope(mean) * Math.Sqrt(variance), lower, upper);
    }

    /// <summary>The distribution of a new response, given the mean and variance of its linear predictor.</summary>
    public Predictive Predictive(double eta, double variance, double weight) =>
        new(Population.Design.Likelihood, eta, variance, RowNoises.OfNewRow(Population, Assignment, ResidualFreedom, weight));

    /// <summary>The posterior variance of a checked row's linear predictor, in the user's units.</summary>
    public double PredictorVariance(ReadOnlySpan<double> features)
    {
        Design design = Population.Design;
        int stride = design.Stride;
        double[]? rented = 4 * stride > MostOnStack ? ArrayPool<double>.Shared.Rent(4 * stride) : null;
        Span<double> scratch = rented is null ? stackalloc double[4 * stride] : rented;
        design.Map.Apply(features, 1, scratch[..stride]);
        double variance = Variance(scratch[..stride], scratch[stride..]);
        if (rented is not null)
        {
            ArrayPool<double>.Shared.Return(rented);
        }

        variance += Population.SharedVariance(features);
        return design.ResponseScale * design.ResponseScale * variance;
    }

    /// <summary>
    /// The standard error of each feature's coefficient in the user's units: the task's own, or its centroid's.
    /// </summary>
    public double[] StandardErrors(bool ofCentroid)
    {
        Design design = Population.Design;
        int[] kept = design.Map.Kept!;
        double[] variances = new double[design.Map.FeatureCount];
        double[] x = new double[design.Stride];
        double[] scratch = new double[2 * design.Stride];
        for (int column = 0; column < kept.Length; column++)
        {
            x[column] = design.Map.InverseScales[column];
            variances[kept[column]] = ofCentroid ? CentroidVariance(x) : Variance(x, scratch);
            x[column] = 0;
        }

        // A large category's column measures its level against the one that has no column.
        foreach (Category category in design.Categories)
        {
            for (int level = 0; level < category.ColumnCount; level++)
            {
                variances[category.FirstFeature + level] = category.Uncertainties[level] + category.Uncertainties[^1];
            }
        }

        return Array.ConvertAll(variances, variance => design.ResponseScale * Math.Sqrt(variance));
    }

    /// <summary>
    /// The variance of x·w in standard units. The scratch must hold x and a number for each row of W, or x twice.
    /// </summary>
    public double Variance(ReadOnlySpan<double> x, Span<double> scratch)
    {
        Span<double> carried = scratch[..x.Length];
        Span<double> rest = scratch[x.Length..];
        if (Unknown is not null)
        {
            return Unknown.Variance(x, carried, rest[..x.Length]);
        }

        return Posterior.Variance(Whitened, Spread, Assignment.Scale, x, carried, rest) + CentroidVariance(carried);
    }

    private double CentroidVariance(ReadOnlySpan<double> x) => Population.Clusters[Assignment.Cluster].Uncertainty.Variance(x);
}
