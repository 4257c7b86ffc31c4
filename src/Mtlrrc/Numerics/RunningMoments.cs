using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Means and variances in one pass by Welford's update, which a large mean such as a timestamp's cannot spoil.
/// </summary>
internal static class RunningMoments
{
    /// <param name="values">One more row. It is overwritten.</param>
    /// <param name="share">Its weight over that of all rows so far, itself included.</param>
    /// <param name="means">The means so far.</param>
    /// <param name="variances">The mean squares about them.</param>
    public static void Add(Span<double> values, double share, Span<double> means, Span<double> variances)
    {
        Vectors.Blend(1, values, -1, means, values);
        Vectors.Blend(share, values, 1, means, means);
        Vectors.Multiply(values, values, values);
        Vectors.Blend(share * (1 - share), values, 1 - share, variances, variances);
    }
}
