using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// A response's distribution: its link, its variance function and any parameters of its own. Nothing else in the
/// library depends on the family. Immutable.
/// </summary>
internal abstract record Likelihood
{
    // Whole numbers that are never this small are more likely rounded amounts than counts.
    private const double LeastCount = 10;

    private static readonly Likelihood[] Defaults =
        [new Gaussian(), new Binomial(), new Poisson(), new NegativeBinomial(1), new Gamma(), new Tweedie(1.5)];

    public abstract Family Family { get; }

    /// <summary>What a sentence calls the family.</summary>
    public virtual string Name => Family.ToString();

    /// <summary>Whether the family is often given responses that another would suit better.</summary>
    public bool HasRivals => Family is Family.Gaussian or Family.Poisson;

    /// <summary>The kernel that gives the rows' loss, slopes and curvatures.</summary>
    public abstract GlmLoss Loss { get; }

    /// <summary>
    /// Whether the loss is squared error: one Newton step fits it, and its noise has the response's units.
    /// </summary>
    public virtual bool IsQuadratic => false;

    /// <summary>
    /// Whether responses are the labels 0 and 1, which stratify folds, have an AUC and fix the dispersion.
    /// </summary>
    public virtual bool HasClasses => false;

    /// <summary>Whether an offset is the logarithm of an exposure, to which the mean is proportional.</summary>
    public virtual bool HasExposures => false;

    /// <summary>The ends of the responses' range. A mean reaches a finite end only at an infinite η.</summary>
    public abstract (double Least, double Most) Range { get; }

    /// <summary>Whether responses are counts, so that whole ones get whole bounds.</summary>
    public virtual bool HasCounts => false;

    /// <summary>Whether the family's own parameter measures its dispersion, which leaves φ at 1.</summary>
    public virtual bool FixesDispersion => false;

    /// <summary>The family's own parameter, such as a shape or a power; null if it has none.</summary>
    public virtual FamilyParameter? Parameter => null;

    /// <summary>The negative binomial's θ; null for other families.</summary>
    public double? Shape => Family == Family.NegativeBinomial ? Parameter?.Value : null;

    /// <summary>The Tweedie power; null for other families.</summary>
    public double? Power => Family == Family.Tweedie ? Parameter?.Value : null;

    /// <summary>How far the rows' tails were found to differ from the family's.</summary>
    public Tails Tails { get; init; } = Tails.Normal;

    /// <summary>The expected deviance over φ of a typical training row; 0 if it was not measured.</summary>
    public double DeviancePerRow { get; init; }

    /// <summary>Poisson's law, which is that of counts with no noise but their own.</summary>
    public static Likelihood OfCounts => Of(Family.Poisson);

    /// <summary>A family's likelihood, with any parameters at their starting values.</summary>
    public static Likelihood Of(Family family) => Defaults[(int)family];

    /// <summary>A family's likelihood, with whichever of a shape and a power was given for it.</summary>
    public static Likelihood Of(Family family, double? shape, double? power) => family switch
    {
        Family.NegativeBinomial when shape is { } given => new NegativeBinomial(given),
        Family.Tweedie when power is { } given => new Tweedie(given),
        _ => Of(family),
    };

    /// <summary>
    /// The family with a shape or a power that allows responses of which none is below <paramref name="least"/> ≥ 0.
    /// </summary>
    public static Likelihood ForResponses(bool areWhole, double least) =>
        Of(areWhole && least <= LeastCount ? Family.NegativeBinomial : least > 0 ? Family.Gamma : Family.Tweedie);

    /// <summary>Returns a shape that the caller gave, or throws if it is out of range.</summary>
    public static double? CheckShape(double? value) =>
        Of(Family.NegativeBinomial).Parameter?.Check(value, nameof(Shape));

    /// <summary>Returns a power that the caller gave, or throws if it is out of range.</summary>
    public static double? CheckPower(double? value) => Of(Family.Tweedie).Parameter?.Check(value, nameof(Power));

    /// <summary>
    /// The expected deviance over φ of a row, where this share of rows is not at an end of the range. Sparse counts
    /// have little: about 2μ log(1 + 1/μ), μ being the mean that gives so many zeros.
    /// </summary>
    public static double SparseDeviance(double interiorShare)
    {
        if (interiorShare >= 0.5)
        {
            return 1;
        }

        double mean = -Math.Log(1 - interiorShare);
        return mean > 0 ? Math.Min(1, 2 * mean * Math.Log(1 + (1 / mean))) : 0;
    }

    /// <summary>Whether a count is a whole number, but for the rounding of a division.</summary>
    public static bool IsWhole(double count) => Math.Abs(count - Math.Round(count)) <= 1e-9 * Math.Abs(count);

    /// <summary>
    /// n, the expected deviance over φ of this many rows, of which <paramref name="interior"/> are not at an end of the
    /// range. A row never counts for less than a typical one, or a run of zeros would pass for one noisy row.
    /// </summary>
    public double RowsOfNoise(double rows, double interior) =>
        rows > 0 ? Math.Max(Math.Min(1, rows), rows * Math.Max(DeviancePerRow, SparseDeviance(interior / rows))) : 0;

    /// <summary>The family's shape, given the typical φ if that is known; null if it has none.</summary>
    public virtual double? ShapeAt(double? dispersion) => Shape;

    /// <summary>A copy with another value of <see cref="Parameter"/>.</summary>
    public virtual Likelihood WithParameter(double value) => this;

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

    /// <summary>
    /// The curvature of half the deviance in η for this response, which is what Newton's method needs.
    /// </summary>
    public virtual double Curvature(double mean, double y) => Information(mean);

    /// <summary>d log V / d log μ. A response's skewness is this times its coefficient of variation.</summary>
    public abstract double VariancePower(double mean);

    /// <summary>The chance of a response of exactly zero. A count is taken to be in units of the dispersion.</summary>
    public virtual double ZeroProbability(double mean, double dispersion) => 0;

    /// <summary>The mean and variance of μ when η is normal.</summary>
    public abstract (double Mean, double Variance) MomentsOfMean(double eta, double variance);

    /// <summary>The mean of the variance function over means of this mean and variance.</summary>
    public virtual double MeanVariance(double mean, double variance) => Variance(mean);

    /// <summary>
    /// The log-density of a response at a mean equal to itself. At any other mean it is less by
    /// <see cref="HalfDeviance"/> over the dispersion. The default is the saddlepoint's, up to a term in y alone.
    /// </summary>
    public virtual double SaturatedLogDensity(double y, double dispersion) =>
        IsAtEndOfRange(y) ? 0 : -0.5 * Math.Log(dispersion);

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

    /// <summary>
    /// A finite intercept that fits these sums of weight × y, weight × <see cref="Exposure"/> and weight.
    /// </summary>
    public abstract double RoughIntercept(double response, double exposure, double weight, int rows);

    /// <summary>An offset, on the scale on which <see cref="RoughIntercept"/> averages offsets.</summary>
    public virtual double Exposure(double offset) => offset;

    /// <summary>Why this cannot be the response of a row of this weight; null if it can.</summary>
    public virtual string? BrokenRule(double y, double weight = 1) => null;

    /// <summary>What a task has when all of its responses lie at one end of the range.</summary>
    public virtual string DescribeOneSided() => "only one response";
}

/// <summary>A family's own parameter.</summary>
/// <param name="Name">What it is called.</param>
/// <param name="Value">Its value.</param>
/// <param name="Least">The least that it can be.</param>
/// <param name="Most">The most that it can be.</param>
internal readonly record struct FamilyParameter(string Name, double Value, double Least, double Most)
{
    public double? Check(double? value, string option) => value is null || (value >= Least && value <= Most)
        ? value
        : throw Errors.Range($"{option} is {value}, but must be from {Least} to {Most}.", option);
}
