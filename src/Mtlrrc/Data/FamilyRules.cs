using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Everything outside the kernels that depends on the family.</summary>
internal static class FamilyRules
{
    public static GlmLoss Loss(this Family family) => family switch
    {
        Family.Binomial => GlmLoss.Binomial,
        Family.Poisson => GlmLoss.Poisson,
        _ => GlmLoss.Gaussian,
    };

    /// <summary>The mean response at the linear predictor η.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Mean(this Family family, double eta) => family switch
    {
        Family.Gaussian => eta,
        Family.Binomial => 1 / (1 + Math.Exp(-eta)),
        _ => Math.Exp(Math.Min(eta, 700)),
    };

    /// <summary>Half the deviance of one row: its loss above the least that any prediction could reach.</summary>
    public static double HalfDeviance(this Family family, double eta, double y) => family switch
    {
        Family.Gaussian => 0.5 * (y - eta) * (y - eta),
        Family.Binomial => Math.Log(1 + Math.Exp(-Math.Abs(eta))) + (Math.Abs(eta) * (eta < 0 ? y : 1 - y)),
        _ => family.Mean(eta) - y + (y > 0 ? y * (Math.Log(y) - eta) : 0),
    };

    /// <summary>A finite intercept that fits these sums of weight × y, weight × offset (e^offset for Poisson) and weight.</summary>
    public static double RoughIntercept(this Family family, double response, double exposure, double weight, int rows)
    {
        // Half a row on each side keeps one-class and all-zero data finite.
        double half = 0.5 * weight / rows;
        return family switch
        {
            Family.Gaussian => (response - exposure) / weight,
            Family.Binomial => Math.Log((response + half) / (weight - response + half)) - (exposure / weight),
            _ => Math.Log((response > 0 ? response : half) / exposure),
        };
    }

    public static double Exposure(this Family family, double offset) => family == Family.Poisson ? Math.Exp(Math.Clamp(offset, -300, 300)) : offset;

    /// <summary>Throws if a response is outside the family's range.</summary>
    public static void CheckResponses(this Family family, string taskId, ReadOnlySpan<double> y, string parameter)
    {
        for (int row = 0; family != Family.Gaussian && row < y.Length; row++)
        {
            if (family == Family.Binomial ? y[row] is not (0 or 1) : y[row] < 0)
            {
                string rule = family == Family.Binomial ? "a binomial label must be 0 or 1" : "a Poisson count cannot be negative";
                throw Errors.Argument($"Task '{taskId}', row {row}: the response is {y[row]}, but {rule}.", parameter);
            }
        }
    }
}
