using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>How far a task with no rows may be from the coefficients that predict it: it could be in any cluster.</summary>
internal sealed class UnknownTask
{
    private readonly Population _population;
    private readonly double _levelVariance;

    /// <param name="population">The population.</param>
    /// <param name="mean">The coefficients that predict it, in standard units and padded to the stride.</param>
    /// <param name="levels">Each inlier's <see cref="LevelOf"/>.</param>
    public UnknownTask(Population population, double[] mean, IEnumerable<double> levels)
    {
        _population = population;
        _levelVariance = levels.Select(level => level * level).DefaultIfEmpty().Average();
        Mean = mean;
    }

    public double[] Mean { get; }

    /// <summary>The part of a task's intercept that no spread describes: its context's, or all of it if intercepts are free.</summary>
    public static double LevelOf(Population population, int cluster, double centerIntercept, double intercept)
    {
        Design design = population.Design;
        double level = design.HasFreeIntercepts ? intercept : centerIntercept;
        return design.HasIntercept ? level - population.Clusters[cluster].Centroid[design.SlopeCount] : 0;
    }

    /// <summary>The mean square of x·(w − <see cref="Mean"/>) over the population.</summary>
    public double Variance(ReadOnlySpan<double> x, Span<double> varying, Span<double> scratch)
    {
        Design design = _population.Design;
        double constant = design.HasIntercept ? x[design.SlopeCount] : 0;
        x.CopyTo(varying);
        if (design.HasFreeIntercepts)
        {
            varying[design.SlopeCount] = 0;
        }

        double predicted = Vectors.Dot(x, Mean);
        double sum = constant * constant * _levelVariance;
        foreach (Cluster cluster in _population.Clusters)
        {
            double gap = Vectors.Dot(x, cluster.Centroid) - predicted;
            cluster.Spread.Times(varying, scratch);
            sum += cluster.Share * ((gap * gap) + Vectors.Dot(varying, scratch) + cluster.Uncertainty.Variance(varying));
        }

        return sum;
    }
}
