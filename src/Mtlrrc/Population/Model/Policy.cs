namespace Mtlrrc;

/// <summary>
/// The fixed priors of the population model; <see cref="Hyperpriors"/> has those of its learned variances. Variances
/// are in standard units: features have variance 1, and so has a Gaussian response; other families use the units of
/// their link.
/// </summary>
internal static class Policy
{
    /// <summary>
    /// The prior odds against an outlier. Were the model true, at most one inlier in this many could be flagged.
    /// </summary>
    public const double OutlierOdds = 100;

    /// <summary>
    /// An outlier's least covariance over its cluster's: three times as far, so that the two rarely compete.
    /// </summary>
    public const double OutlierWidening = 9;

    /// <summary>
    /// The degrees of freedom of an outlier's scale and noise: tails so heavy that no task is out of their reach.
    /// </summary>
    public const double OutlierFreedom = 2;

    /// <summary>
    /// The noise's degrees of freedom stop here, where tasks' levels differ by a tenth. No prediction can tell more.
    /// </summary>
    public const double MostNoiseFreedom = 200;

    /// <summary>
    /// A task with this many rows, none of them to spare, has one more degree of freedom in the prior of its noise.
    /// </summary>
    public const double UnresolvedRows = 5;

    /// <summary>The least φ, as a share of its scale, which keeps noiseless data within double precision.</summary>
    public const double LeastDispersion = 1e-11;

    /// <summary>
    /// The prior variance of a centroid's intercept while clusters compete. A vague one would charge each cluster for
    /// levels that no data has.
    /// </summary>
    public const double CentroidLevelVariance = 4;

    /// <summary>
    /// A variance that the rows cannot tell from zero is held at this many of its standard errors. At zero, a task that
    /// grew large could never have slopes of its own, and would be flagged for an ordinary difference.
    /// </summary>
    public const double UnmeasuredVariance = 0.3;

    /// <summary>
    /// Such a variance may really be this many standard errors, so a task must stand out from that too before it is
    /// flagged.
    /// </summary>
    public const double AllowedVariance = 3;

    /// <summary>
    /// A category with more levels has one effect for all tasks. Hours of the day and months may still vary by task.
    /// </summary>
    public const int MostVaryingLevels = 24;

    /// <summary>
    /// A cell is extreme when it is this many times further from its column's median than nine cells in ten are.
    /// </summary>
    public const double ExtremeCell = 50;

    /// <summary>
    /// A task's group means are cut off this far from the mean, so that one odd task cannot set its effect.
    /// </summary>
    public const double FarthestGroupMean = 3;

    /// <summary>
    /// Variances and clusters are learned from this many tasks, which fix a variance to 3%. Then every task is visited.
    /// </summary>
    public const int SampleSize = 2000;

    /// <summary>The log of <see cref="OutlierOdds"/>: the score past which a task is an outlier.</summary>
    public static double OutlierThreshold { get; } = Math.Log(OutlierOdds);

    /// <summary>
    /// The variance of a coefficient about which nothing is assumed. On a link's scale ±10 covers every probability and
    /// rate, and keeps separable data finite.
    /// </summary>
    public static double VagueVariance(Likelihood likelihood) => likelihood.IsQuadratic ? 1e6 : 100;
}
