namespace Mtlrrc;

/// <summary>The standard deviations by which columns are scaled.</summary>
internal static class ColumnSpreads
{
    // A value this many times as far from the median as the middle nine tenths are wide would set the scale alone.
    private const double Fence = 5;

    /// <summary>The standard deviation of sorted values, without any absurd ones. It is 0 if they are all equal.</summary>
    public static double Of(double[] sorted)
    {
        double median = sorted[sorted.Length / 2];
        int tail = sorted.Length / 20;
        double bulk = sorted[^(tail + 1)] - sorted[tail];
        double reach = bulk > 0 ? Fence * bulk : sorted[^1] - sorted[0];
        if (reach == 0)
        {
            return 0;
        }

        // In units of the reach, no square overflows or vanishes.
        double[] kept = [.. sorted.Select(value => (value - median) / reach).Where(value => Math.Abs(value) <= 1)];
        double mean = kept.Average();
        return reach * Math.Sqrt(kept.Average(value => (value - mean) * (value - mean)));
    }
}
