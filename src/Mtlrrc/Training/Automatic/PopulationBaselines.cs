using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Scores separate and pooled fits on an automatic fit's folds. Each is a population of its own, with the same
/// categories' effects.
/// </summary>
internal sealed class PopulationBaselines
{
    // The separate fits' prior variances, over the slopes' mean square in the population. The first fold picks one.
    private static readonly double[] Widths = [1, 8];

    private readonly Population _population;
    private readonly Trial _pooled = new(new());
    private readonly Trial[] _separate = [.. Widths.Select(_ => new Trial(new()))];
    private readonly double _meanSquare;

    public PopulationBaselines(Population population)
    {
        _population = population;
        int slopes = Math.Max(1, population.Design.SlopeCount);
        double squares = population.Clusters.Sum(cluster => cluster.Share
            * Enumerable.Range(0, population.Design.SlopeCount)
                .Sum(slope => Math.Pow(cluster.Centroid[slope], 2) + cluster.Covariance.Variances[slope]));
        _meanSquare = (squares / slopes) + (1e-6 * population.Noise.Level);
    }

    public Baselines Best => new(Race.Leader(_separate) ?? _separate[0], _pooled);

    public void Score(FoldFit fold)
    {
        Design design = _population.Design;
        var unshared = new Assignment(0, IsOutlier: false, Scale: 1, _population.Noise.Level);
        Matrix modes = Dense.Zeros(fold.Source.Count, design.Stride);
        foreach ((Trial trial, double width) in _separate.Zip(Widths).Where(pair => pair.First.IsAlive))
        {
            double[] variances = CentroidPrior.Even(design, width * _meanSquare, isLearned: false).Variances;
            Population apart = About(variances);
            fold.Learner.ForEach(null, (task, summary, classifier) =>
            {
                classifier.Refit(apart, summary, unshared, fold.Estimate.Modes[task]);
                classifier.Posterior.Mode.CopyTo(modes[task]);
            });
            fold.Record(trial, modes);
        }

        Array.ForEach(Array.FindAll(_separate, trial => trial != Race.Leader(_separate)), trial => trial.Drop());

        // All the rows as one task, whose prior is that of a centroid.
        var together = new PooledSummary(fold.Learner, design);
        var pooledClassifier =
            new TaskClassifier(design.Width, Math.Min(design.Width, fold.Source.Count * fold.Source.MostRootRows));
        double[] start = _population.Clusters.Length == 1
            ? _population.Clusters[0].Centroid
            : new double[design.Stride];
        pooledClassifier.Refit(About(_population.Prior.Variances), together, unshared, start);
        fold.Record(_pooled, new(pooledClassifier.Posterior.Mode, 0, 1, design.Stride));
    }

    /// <summary>A population of one cluster at the origin, with these variances.</summary>
    private Population About(double[] variances) =>
        _population with
        {
            Clusters = [new(
            new double[variances.Length], new(variances), 1)],
            GroupMeans = _population.GroupMeans with { Variance = 0 }
        };
}
