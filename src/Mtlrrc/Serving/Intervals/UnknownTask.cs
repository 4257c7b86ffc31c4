using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// How far a task with no rows may be from the coefficients that predict it: it could be in any cluster.
/// </summary>
/// <param name="Population">The population.</param>
/// <param name="Mean">The population's mean coefficients, in standard units and padded to the stride.</param>
/// <param name="LevelVariance">The mean square of the inliers' <see cref="LevelOf"/>.</param>
internal sealed record UnknownTask(Population Population, double[] Mean, double LevelVariance)
{
    // Slopes are taken to meet uncorrelated features, which says little of a task whose slopes are far off.
    private const double MostSlopeVariance = 1;

    /// <summary>What its intercept is raised by, so that it predicts the population's mean response.</summary>
    public double MeanShift { get; init; }

    public static double MeanSquare(IEnumerable<double> levels) =>
        levels.Select(level => level * level).DefaultIfEmpty().Average();

    /// <summary>
    /// The part of a task's intercept that no covariance describes: its group means', or all of it if intercepts are
    /// free.
    /// </summary>
    public static double LevelOf(Population population, int cluster, double centerIntercept, double intercept)
    {
        Design design = population.Design;
        double level = design.HasFreeIntercepts ? intercept : centerIntercept;
        return design.HasIntercept ? level - population.Clusters[cluster].Centroid[design.SlopeCount] : 0;
    }

    /// <summary>That of each inlier of an automatic fit.</summary>
    public static IEnumerable<double> LevelsOf(ModelState state)
    {
        LearnedState learned = state.Learned!;
        double scale = learned.Population.Design.ResponseScale;
        return state.Inliers().Where(task => state.TaskSizes[task] > 0).Select(task => LevelOf(
            learned.Population,
            learned.Assignments[task].Cluster,
            state.CentroidOf(task)[^1] / scale,
            state.CoefficientsOf(task)[^1] / scale));
    }

    /// <summary>
    /// The <see cref="MeanShift"/> at which these coefficients give the mean of some tasks' mean responses. Under a
    /// curved link that is not the response at their mean coefficients.
    /// </summary>
    public static double ShiftOf(Design design, ReadOnlySpan<double> mean, Matrix coefficients, int[] tasks)
    {
        if (design.Likelihood.IsQuadratic || !design.HasIntercept || tasks.Length == 0)
        {
            return 0;
        }

        int slopes = design.SlopeCount;
        double response = 0;
        foreach (int task in tasks)
        {
            double squaredDistance = Vectors.SquaredDistance(coefficients[task][..slopes], mean[..slopes]);
            double variance = Math.Min(MostSlopeVariance, squaredDistance);
            double level = design.Map.Baseline + coefficients[task][slopes];
            response += design.Likelihood.MomentsOfMean(level, variance).Mean;
        }

        double shift = design.Likelihood.LinkOf(response / tasks.Length) - design.Map.Baseline - mean[slopes];
        return double.IsFinite(shift) ? shift : 0;
    }

    /// <summary>The same for the inliers of an automatic fit.</summary>
    public static double ShiftOf(ModelState state, ReadOnlySpan<double> mean) =>
        state is { AveragesNewTasks: true, Learned: { } learned }
            ? ShiftOf(
                learned.Population.Design,
                mean,
                new(state.Coefficients, 0, state.TaskIds.Count, state.Map.Width),
                Array.FindAll(state.Inliers(), task => state.TaskSizes[task] > 0))
            : 0;

    /// <summary>Writes the mean of (w − <see cref="Mean"/>)(w − <see cref="Mean"/>)ᵀx over the population.</summary>
    /// <param name="x">The vector.</param>
    /// <param name="result">Receives the product.</param>
    /// <param name="scratch">Room for two such vectors.</param>
    public void Times(ReadOnlySpan<double> x, Span<double> result, Span<double> scratch)
    {
        Design design = Population.Design;
        Span<double> varying = scratch[..x.Length];
        Span<double> part = scratch.Slice(x.Length, x.Length);
        x.CopyTo(varying);
        result.Clear();
        varying.Slice(design.SlopeCount, design.HasFreeIntercepts ? 1 : 0).Clear();
        foreach (Cluster cluster in Population.Clusters)
        {
            cluster.Covariance.Times(varying, part);
            Vectors.Blend(1, result, cluster.Share, part, result);
            cluster.Uncertainty.Times(varying, part);
            part.Slice(design.SlopeCount, design.HasFreeIntercepts ? 1 : 0).Clear();
            Vectors.Blend(1, result, cluster.Share, part, result);
            Vectors.Blend(1, cluster.Centroid, -1, Mean, part);
            Vectors.Blend(1, result, cluster.Share * Vectors.Dot(x, part), part, result);
        }

        if (design.HasIntercept)
        {
            result[design.SlopeCount] += LevelVariance * x[design.SlopeCount];
        }
    }
}
