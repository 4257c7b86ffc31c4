using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>How far a task with no rows may be from the coefficients that predict it: it could be in any cluster.</summary>
/// <param name="Population">The population.</param>
/// <param name="Mean">The coefficients that predict it, in standard units and padded to the stride.</param>
/// <param name="LevelVariance">The mean square of the inliers' <see cref="LevelOf"/>.</param>
internal sealed record UnknownTask(Population Population, double[] Mean, double LevelVariance)
{
    public static double MeanSquare(IEnumerable<double> levels) =>
        levels.Select(level => level * level).DefaultIfEmpty().Average();

    /// <summary>
    /// The part of a task's intercept that no spread describes: its context's, or all of it if intercepts are free.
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

    /// <summary>The mean square of x·(w − <see cref="Mean"/>) over the population.</summary>
    public double Variance(ReadOnlySpan<double> x, Span<double> varying, Span<double> scratch)
    {
        Design design = Population.Design;
        double constant = design.HasIntercept ? x[design.SlopeCount] : 0;
        x.CopyTo(varying);
        if (design.HasFreeIntercepts)
        {
            varying[design.SlopeCount] = 0;
        }

        double predicted = Vectors.Dot(x, Mean);
        double sum = constant * constant * LevelVariance;
        foreach (Cluster cluster in Population.Clusters)
        {
            double gap = Vectors.Dot(x, cluster.Centroid) - predicted;
            cluster.Spread.Times(varying, scratch);
            sum += cluster.Share * ((gap * gap) + Vectors.Dot(varying, scratch) + cluster.Uncertainty.Variance(varying));
        }

        return sum;
    }
}
