namespace Mtlrrc;

/// <summary>When the optimiser and the search stop. None of these is part of the model.</summary>
internal static class Tolerances
{
    /// <summary>
    /// The most steps of the optimiser or of one task's fit, and the most times that one is shortened.
    /// </summary>
    public const int MostSteps = 60, MostShortenings = 3;

    /// <summary>A variance changes by at most this factor in a step.</summary>
    public const double LongestStep = 20;

    /// <summary>Far below anything that rows can measure, and above zero so that a variance can come back.</summary>
    public const double LeastVariance = 1e-20;

    /// <summary>The objective is computed to about this, so a move must raise it by more.</summary>
    public const double LeastRise = 0.5;

    /// <summary>
    /// While labels are still moving, a fit may stay this far short for each number that the tasks measure.
    /// </summary>
    public const double Roughness = 0.02;

    /// <summary>The most rounds of classifying and fitting in turn.</summary>
    public const int MostReviews = 8;

    /// <summary>
    /// Labels count as settled when no more than this share change: a few on a boundary can go back and forth.
    /// </summary>
    public const double UnsettledShare = 0.01;

    /// <summary>The most Newton steps of the centroids on all the tasks, and on a fold.</summary>
    public const int MostBalancingPasses = 100, MostFoldSteps = 4;

    /// <summary>A task's fit is done once no row's linear predictor moves further than this.</summary>
    public const double SettledMove = 0.02;

    /// <summary>A start whose rows have this many times the deviance that is expected is given up.</summary>
    public const double WildDeviance = 1e6;

    /// <summary>A fit is insensitive to its φ and t, so they are only found to these shares.</summary>
    public const double SettledDispersion = 0.03, SettledScale = 0.15;

    /// <summary>
    /// What the centroids use up is worked out exactly for up to this many tasks, and as many coefficients.
    /// </summary>
    public const int MostExactLeverage = 24;

    /// <summary>The gain that is not worth another step. Sampling alone costs a half for each parameter.</summary>
    public static double Gain(int tasks, double parameters) =>
        (0.05 * Math.Sqrt(1 + (tasks / 100.0))) + (0.02 * parameters);
}
