namespace Mtlrrc;

/// <summary>Which structures are proposed. The objective decides among them.</summary>
internal static class SearchSettings
{
    /// <summary>Fewer tasks than this are outliers rather than a cluster: two do not show a variance.</summary>
    public const int LeastClusterSize = 3;

    /// <summary>That rises to this for tasks with fewer rows than coefficients.</summary>
    public const int LeastPartialClusterSize = 7;

    /// <summary>A sample has this many tasks of each cluster, since with fewer others may be missing from it.</summary>
    public const int TasksPerCluster = 20;

    /// <summary>
    /// The mean log-likelihood by which groups of points may trail one group and still be proposed. A task's own
    /// likelihood is sharper than its point, so some slack pays; halving one normal cloud trails by 0.19.
    /// </summary>
    public const double SplitSlack = 0.1;

    /// <summary>
    /// A point's intercept is drawn this much smaller, as it mostly varies within clusters too and would take up every
    /// cut.
    /// </summary>
    public const double InterceptSize = 0.4;

    /// <summary>
    /// A task that knows less than this share of what the best quarter do is shrunk into the gaps between groups, so it
    /// only follows.
    /// </summary>
    public const double Informed = 0.9;

    /// <summary>
    /// Points have a variance of up to 1 along an axis. Structure of less than this is not looked for.
    /// </summary>
    public const double LeastPointVariance = 0.01;

    /// <summary>Points are grouped in at most this many principal directions.</summary>
    public const int MostDimensions = 24;

    /// <summary>
    /// The outliers that may found a cluster, and how many of them a task that is not quadratic is fitted to.
    /// </summary>
    public const int MostSeeds = 256, MostSeedsTried = 16;

    /// <summary>
    /// Centroids further apart than this, in deviations of a task about its own, cannot be better as one.
    /// </summary>
    public const double FarApart = 7;

    /// <summary>
    /// Slopes whose variances have more information than this are too far from zero for the form without them to win.
    /// </summary>
    public const double ClearlyVarying = 10;

    /// <summary>The most clusters that one task is fitted to.</summary>
    public const int MostClustersFitted = 4;

    /// <summary>
    /// A rival cluster is fitted if the leader's fit ranks its log-likelihood within this, and so much more a
    /// coefficient.
    /// </summary>
    public const double LeastRivalMargin = 8, RivalMarginPerCoefficient = 2;

    /// <summary>
    /// The ridge is dropped unless it removes this many degrees of freedom: what the rows determine is not shrunk.
    /// </summary>
    public const double LeastShrinkage = 0.5;
}
