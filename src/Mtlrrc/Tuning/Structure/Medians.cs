namespace Mtlrrc;

internal static class Medians
{
    /// <summary>The median; null for no values.</summary>
    public static double? Median(this IEnumerable<double> values) => values.ToArray() is { Length: > 0 } all ? SortForMedian(all) : null;

    /// <summary>The median of one or more values, which it sorts.</summary>
    public static double SortForMedian(Span<double> values)
    {
        values.Sort();
        return 0.5 * (values[values.Length / 2] + values[(values.Length - 1) / 2]);
    }
}
