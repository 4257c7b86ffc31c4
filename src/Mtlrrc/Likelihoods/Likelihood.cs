using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// A response's distribution: its link, its variance function and any parameters of its own. Nothing else in the
/// library depends on the family. Immutable.
/// </summary>
internal abstract record Likelihood
{
    private static readonly Likelihood[] Defaults = [new Gaussian(), new Binomial(), new Poisson()];

    public abstract Family Family { get; }

    /// <summary>The kernel that gives the rows' loss, slopes and curvatures.</summary>
    public abstract GlmLoss Loss { get; }

    /// <summary>Whether the loss is squared error: one Newton step fits it, and its noise has the response's units.</summary>
    public virtual bool IsQuadratic => false;

    /// <summary>Whether responses are the labels 0 and 1, which stratify folds, have an AUC and fix the dispersion.</summary>
    public virtual bool HasClasses => false;

    /// <summary>Whether an offset is the logarithm of an exposure, to which the mean is proportional.</summary>
    public virtual bool HasExposures => false;

    /// <summary>The ends of the responses' range. A mean reaches a finite end only at an infinite η.</summary>
    public abstract (double Least, double Most) Range { get; }

    /// <summary>A family's likelihood, with any parameters at their starting values.</summary>
    public static Likelihood Of(Family family) => Defaults[(int)family];

    /// <summary>Whether a count is a whole number, but for the rounding of a division.</summary>
    public static bool IsWhole(double count) => Math.Abs(count - Math.Round(count)) <= 1e-9 * Math.Abs(count);

    /// <summary>The mean response at the linear predictor η: the inverse of <see cref="LinkOf"/>.</summary>
    public abstract double Mean(double eta);

    /// <summary>The link function: the η that gives this mean. It is infinite at an end of the range.</summary>
    public abstract double LinkOf(double mean);

    /// <summary>The variance function: a response's variance over the dispersion.</summary>
    public abstract double Variance(double mean);

    /// <summary>dμ/dη. Under a canonical link it is the variance function.</summary>
    public virtual double MeanSlope(double mean) => Variance(mean);

    /// <summary>The expected curvature of half the deviance in η: (dμ/dη)² over the variance function.</summary>
    public virtual double Information(double mean) => Variance(mean);

    /// <summary>Minus the slope of half the deviance in η: (y − μ) × dμ/dη over the variance function.</summary>
    public virtual double Score(double mean, double y) => y - mean;

    /// <summary>Half the deviance of one row: its loss above the least that any prediction could reach.</summary>
    public abstract double HalfDeviance(double eta, double y);

    /// <summary>The least that <see cref="Loss"/> can be for a row of this response and weight.</summary>
    public abstract double LeastLoss(double y, double weight);

    /// <summary>Whether only an infinite η fits this response exactly.</summary>
    public bool IsAtEndOfRange(double y) => y == Range.Least || y == Range.Most;

    /// <summary>
    /// The size of a task's loss, and of the numbers whose rounding shows in its slopes,
    /// from the rows' sums of weight, weight × y and weight × (y − offset)².
    /// </summary>
    public abstract (double Loss, double Rounding) Sizes(double weight, double response, double squares);

    /// <summary>A finite intercept that fits these sums of weight × y, weight × <see cref="Exposure"/> and weight.</summary>
    public abstract double RoughIntercept(double response, double exposure, double weight, int rows);

    /// <summary>An offset, on the scale on which <see cref="RoughIntercept"/> averages offsets.</summary>
    public virtual double Exposure(double offset) => offset;

    /// <summary>Why this cannot be the response of a row of this weight; null if it can.</summary>
    public virtual string? BrokenRule(double y, double weight = 1) => null;

    /// <summary>What a task has when all of its responses lie at one end of the range.</summary>
    public virtual string DescribeOneSided() => "only one response";
}
