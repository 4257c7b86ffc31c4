using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

// No switch here has a default arm, so a new family does not compile until every rule has an answer for it.
// Numbers that name no family are refused where they come in.
#pragma warning disable CS8524

/// <summary>Everything in the library that depends on the family.</summary>
internal static class FamilyRules
{
    /// <summary>The kernel that gives the rows' loss, slopes and curvatures.</summary>
    public static GlmLoss Loss(this Family family) => family switch
    {
        Family.Gaussian => GlmLoss.Gaussian,
        Family.Binomial => GlmLoss.Binomial,
        Family.Poisson => GlmLoss.Poisson,
    };

    /// <summary>Whether the loss is squared error: one Newton step fits it, and its noise level has the response's units.</summary>
    public static bool IsQuadratic(this Family family) => family switch
    {
        Family.Gaussian => true,
        Family.Binomial or Family.Poisson => false,
    };

    /// <summary>Whether responses are the labels 0 and 1, which stratify folds, have an AUC and fix the dispersion.</summary>
    public static bool HasClasses(this Family family) => family switch
    {
        Family.Binomial => true,
        Family.Gaussian or Family.Poisson => false,
    };

    /// <summary>Whether an offset is the logarithm of an exposure, to which the mean is proportional.</summary>
    public static bool HasExposures(this Family family) => family switch
    {
        Family.Poisson => true,
        Family.Gaussian or Family.Binomial => false,
    };

    /// <summary>The mean response at the linear predictor η: the inverse of <see cref="LinkOf"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Mean(this Family family, double eta) => family switch
    {
        Family.Gaussian => eta,
        Family.Binomial => 1 / (1 + Math.Exp(-eta)),
        Family.Poisson => Math.Exp(Math.Min(eta, 700)),
    };

    /// <summary>The link function: the linear predictor η that gives this mean. It is infinite at an end of the range.</summary>
    public static double LinkOf(this Family family, double mean) => family switch
    {
        Family.Gaussian => mean,
        Family.Binomial => Math.Log(mean / (1 - mean)),
        Family.Poisson => Math.Log(mean),
    };

    /// <summary>The variance function: a response's variance over the dispersion, and the loss's curvature in η.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Variance(this Family family, double mean) => family switch
    {
        Family.Gaussian => 1,
        Family.Binomial => mean * (1 - mean),
        Family.Poisson => Math.Min(mean, Limits.LargestValue),
    };

    /// <summary>The ends of the responses' range. A mean reaches a finite end only at an infinite η.</summary>
    public static (double Least, double Most) Range(this Family family) => family switch
    {
        Family.Gaussian => (double.NegativeInfinity, double.PositiveInfinity),
        Family.Binomial => (0, 1),
        Family.Poisson => (0, double.PositiveInfinity),
    };

    /// <summary>Whether only an infinite η fits this response exactly.</summary>
    public static bool IsAtEndOfRange(this Family family, double y) => y == family.Range().Least || y == family.Range().Most;

    /// <summary>What a task has when all of its responses lie at one end of the range.</summary>
    public static string DescribeOneSided(this Family family) => family switch
    {
        Family.Gaussian => "only one response",
        Family.Binomial => "only one class",
        Family.Poisson => "only zero counts",
    };

    /// <summary>Half the deviance of one row: its loss above the least that any prediction could reach.</summary>
    public static double HalfDeviance(this Family family, double eta, double y) => family switch
    {
        Family.Gaussian => 0.5 * (y - eta) * (y - eta),
        Family.Binomial => Math.Log(1 + Math.Exp(-Math.Abs(eta))) + (Math.Abs(eta) * (eta < 0 ? y : 1 - y)) - family.LeastLoss(y, 1),
        Family.Poisson => family.Mean(eta) - y + (y > 0 ? y * (Math.Log(y) - eta) : 0),
    };

    /// <summary>The least that <see cref="Loss"/> can be for a row of this response and weight.</summary>
    public static double LeastLoss(this Family family, double y, double weight) => family switch
    {
        Family.Gaussian => 0,
        Family.Binomial => y is 0 or 1 ? 0 : -weight * (TimesLog(y) + TimesLog(1 - y)),
        Family.Poisson => y > 0 ? weight * y * (1 - Math.Log(y)) : 0,
    };

    /// <summary>
    /// The size of a task's loss, and of the numbers whose rounding shows in its slopes,
    /// from the rows' sums of weight, weight × y and weight × (y − offset)².
    /// </summary>
    public static (double Loss, double Rounding) Sizes(this Family family, double weight, double response, double squares) => family switch
    {
        Family.Gaussian => (0.5 * squares, 0.5 * squares),
        Family.Binomial => (0.5 * weight, 0.5 * weight),
        Family.Poisson => (0.5 * weight, response),
    };

    /// <summary>A finite intercept that fits these sums of weight × y, weight × <see cref="Exposure"/> and weight.</summary>
    public static double RoughIntercept(this Family family, double response, double exposure, double weight, int rows)
    {
        // Half a row on each side keeps one-class and all-zero data finite.
        double half = 0.5 * weight / rows;
        return family switch
        {
            Family.Gaussian => (response - exposure) / weight,
            Family.Binomial => Math.Log((response + half) / (weight - response + half)) - (exposure / weight),
            Family.Poisson => Math.Log((response > 0 ? response : half) / exposure),
        };
    }

    /// <summary>An offset, on the scale on which <see cref="RoughIntercept"/> averages offsets.</summary>
    public static double Exposure(this Family family, double offset) => family switch
    {
        Family.Gaussian or Family.Binomial => offset,
        Family.Poisson => Math.Exp(Math.Clamp(offset, -300, 300)),
    };

    /// <summary>Throws if a response is outside the family's range.</summary>
    public static void CheckResponses(this Family family, string taskId, TaskRows rows, string parameter)
    {
        for (int row = 0; row < rows.Count; row++)
        {
            if (family.BrokenRule(rows.Y[row], rows.Weight(row)) is { } rule)
            {
                throw Errors.Argument($"Task '{taskId}', row {row}: the response is {rows.Y[row]}, but {rule}.", parameter);
            }
        }
    }

    /// <summary>Why this cannot be the response of a row of this weight; null if it can.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static string? BrokenRule(this Family family, double y, double weight = 1) => family switch
    {
        Family.Gaussian => null,
        Family.Binomial => y is 0 or 1 || (y is > 0 and < 1 && weight > 1 && IsWhole(y * weight))
            ? null
            : "a binomial label must be 0 or 1, or a share of successes whose weight is its trials",
        Family.Poisson => y < 0 ? "a Poisson count cannot be negative" : null,
    };

    /// <summary>Whether a count is a whole number, but for the rounding of a division.</summary>
    public static bool IsWhole(double count) => Math.Abs(count - Math.Round(count)) <= 1e-9 * Math.Abs(count);

    // 0 log 0 is 0.
    private static double TimesLog(double value) => value > 0 ? value * Math.Log(value) : 0;
}
