namespace Mtlrrc;

/// <summary>Medians and other quantiles. Those that take a span need at least one value, and sort it in place.</summary>
internal static class Quantiles
{
    /// <summary>The value with this share of the others below it, on the line between its two neighbours.</summary>
    public static double Interpolated(Span<double> values, double share)
    {
        double rank = SortForRank(values, share);
        int below = (int)rank;
        double fraction = rank - below;
        return fraction == 0 ? values[below] : ((1 - fraction) * values[below]) + (fraction * values[below + 1]);
    }

    /// <summary>The one of the values that comes nearest to having this share of the others below it.</summary>
    public static double Nearest(Span<double> values, double share) => values[(int)Math.Round(SortForRank(values, share))];

    public static double Median(Span<double> values) => Interpolated(values, 0.5);

    /// <summary>The median of a copy of the values; null if there are none.</summary>
    public static double? MedianOrNull(this IEnumerable<double> values) =>
        values.ToArray() is { Length: > 0 } all ? Median(all) : null;

    /// <summary>The least value that has half of the weight at or below it.</summary>
    public static double WeightedMedian(IReadOnlyList<(double Value, double Weight)> items)
    {
        double half = items.Sum(item => item.Weight) / 2;
        double passed = 0;
        return items.OrderBy(item => item.Value).First(item => (passed += item.Weight) >= half).Value;
    }

    private static double SortForRank(Span<double> values, double share)
    {
        values.Sort();
        return share * (values.Length - 1);
    }
}
