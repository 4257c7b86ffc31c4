namespace Mtlrrc;

/// <summary>Which covariances the tasks have, from the simplest to the richest.</summary>
internal enum CovarianceForm
{
    /// <summary>
    /// Only the intercepts' covariance is learned. Slopes vary by less than the rows can measure, so a cluster all but
    /// shares them.
    /// </summary>
    Level,

    /// <summary>One diagonal Σ for all clusters.</summary>
    Diagonal,

    /// <summary>One full Σ for all clusters.</summary>
    Full,

    /// <summary>Each cluster has a diagonal Σ of its own.</summary>
    Own,
}

/// <summary>One cluster of a population.</summary>
/// <param name="Centroid">u, padded with zeros to the stride.</param>
/// <param name="Covariance">Σ. Clusters that share one hold the same object.</param>
/// <param name="Share">π, the prior probability that a task belongs here.</param>
internal sealed record Cluster(double[] Centroid, Covariance Covariance, double Share)
{
    /// <summary>The posterior covariance of u; none until the centroid has been fitted.</summary>
    public CentroidUncertainty Uncertainty { get; init; } = CentroidUncertainty.None;
}

/// <summary>
/// The distribution of tasks. An inlier of cluster k has w ~ N(u_k + Γc, Σ_k), an outlier has w ~ N(u_k + Γc, tΩ_k)
/// with a scale t ≥ 1 of its own, and each task has its own dispersion φ. It is never changed once made, and is safe to
/// share.
/// </summary>
internal sealed record Population(
    Design Design, Cluster[] Clusters, CovarianceForm Form, NoisePrior Noise, GroupMeanEffects GroupMeans,
        CentroidPrior Prior, bool HasOutliers)
{
    private Covariance?[]? _outlierCovariances;
    private Covariance? _allowedCovariance;

    // Written out so that a changed copy does not inherit the variances that were worked out for this one.
    private Population(Population other)
    {
        Design = other.Design;
        Clusters = other.Clusters;
        Form = other.Form;
        Noise = other.Noise;
        GroupMeans = other.GroupMeans;
        Prior = other.Prior;
        HasOutliers = other.HasOutliers;
        Coupling = other.Coupling;
    }

    /// <summary>
    /// α, from 0 to 1: an inlier's covariance is (φ/s²)^α times its cluster's, since noisier tasks often differ more.
    /// </summary>
    public double Coupling { get; init; }

    /// <summary>
    /// One cluster at the origin, with the guess that tasks differ by about as much as their rows do.
    /// </summary>
    /// <param name="design">The columns.</param>
    /// <param name="noise">Says whether φ is fixed, and how small it can be.</param>
    /// <param name="hasOutliers">Whether a task can be an outlier.</param>
    public static Population Unlearned(Design design, NoisePrior noise, bool hasOutliers)
    {
        double[] variances = new double[design.Stride];
        Array.ForEach(design.VaryingSlopes, slope => variances[slope] = 0.25 / design.VaryingSlopes.Length);
        if (design.HasIntercept)
        {
            variances[design.SlopeCount] = design.HasFreeIntercepts ? Policy.VagueVariance(design.Likelihood) : 0.5;
        }

        var cluster = new Cluster(new double[design.Stride], new(variances), 1);
        var groupMeans = new GroupMeanEffects(new double[design.Stride], new double[design.Stride], 0)
        {
            Columns = GroupMeanEffects.ColumnsOf(design),
        };
        var prior = CentroidPrior.Even(design, Math.Min(1, 4.0 / design.Width), isLearned: true);
        return new(design, [cluster], CovarianceForm.Diagonal, noise, groupMeans, prior, hasOutliers);
    }

    /// <summary>An inlier's t at this φ.</summary>
    public double ScaleAt(double dispersion) => Coupling == 0 ? 1 : Math.Pow(dispersion / Noise.Level, Coupling);

    /// <summary>The φ that an inlier's fit points to.</summary>
    public double NextDispersion(TaskFit fit)
    {
        TaskFit noisy = fit.ForNoise(Coupling);
        return NoiseOf(fit.Rows).Dispersion(noisy.Deviance, noisy.Freedom);
    }

    /// <summary>
    /// The prior of φ for an inlier of this many rows. Up to p rows cannot tell noise from distance, and ν rises with
    /// the cube of those that no spare row makes up for. Otherwise a wide task far from its centroid would pass for a
    /// noisy inlier.
    /// </summary>
    public NoisePrior NoiseOf(double rows)
    {
        double unresolved =
            double.MaxNative(0, double.MinNative(rows, (2 * Design.Width) - rows)) / Policy.UnresolvedRows;
        return Noise with { Freedom = Noise.Freedom + (unresolved * unresolved * unresolved) };
    }

    /// <summary>The part of a task's φ/s² that its spare rows show.</summary>
    public double ShownRatio(TaskSummary summary) =>
        Design.Likelihood.IsQuadratic ? Noise.OwnDispersion(summary) / Noise.Level : 1;

    /// <summary>
    /// Writes the centre of a task's prior: its cluster's centroid, with the intercept moved by its group means.
    /// </summary>
    public void WriteCenter(int cluster, double shift, Span<double> center)
    {
        Clusters[cluster].Centroid.CopyTo(center);
        if (Design.HasIntercept)
        {
            center[Design.SlopeCount] += shift;
        }
    }

    /// <summary>Each coefficient's variance within clusters, averaged over them.</summary>
    public double[] MeanVariances() =>
        [.. Enumerable.Range(0, Design.Stride)
            .Select(column => Clusters.Sum(cluster => cluster.Share * cluster.Covariance.Variances[column]))];

    /// <summary>Ω. The first call for a cluster allocates it; threads that race make equal ones.</summary>
    public Covariance OutlierCovariance(int cluster) =>
        (_outlierCovariances ??= new Covariance?[Clusters.Length])[cluster] ??= OutlierCovariances.Make(this, cluster);

    /// <summary>
    /// Where slopes' variances are held small, the Σ with the largest that the rows would still allow; else null.
    /// </summary>
    public Covariance? AllowedCovariance() =>
        Form == CovarianceForm.Level ? _allowedCovariance ??= OutlierCovariances.Allowed(this) : null;

    /// <summary>
    /// Makes every <see cref="OutlierCovariance"/> now, so that classifying a task will not allocate.
    /// </summary>
    public void PrepareOutlierCovariances()
    {
        AllowedCovariance();
        for (int cluster = 0; HasOutliers && cluster < Clusters.Length; cluster++)
        {
            OutlierCovariance(cluster);
        }
    }
}
