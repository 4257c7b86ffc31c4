using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>
/// Medians and other quantiles. Those that take a span need at least one value, and sort it in place.
/// </summary>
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
    public static double Nearest(Span<double> values, double share) =>
        values[(int)Math.Round(SortForRank(values, share))];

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

    /// <summary>
    /// The value that sorting would put at this index, in linear time. It leaves the values in another order.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Select(Span<double> values, int rank)
    {
        for (int round = 0; values.Length > 8 && round < 64; round++)
        {
            double pivot = values[(int)(values.Length * (0.618 * (round + 1) % 1))];
            int below = MoveBelow(values, pivot);
            int upTo = rank < below ? below : below + MoveBelow(values[below..], Math.BitIncrement(pivot));
            if (rank >= below && rank < upTo)
            {
                return pivot;
            }

            values = rank < below ? values[..below] : values[upTo..];
            rank -= rank < below ? 0 : upTo;
        }

        values.Sort();
        return values[rank];
    }

    // Always swapping leaves no branch to mispredict.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int MoveBelow(Span<double> values, double bound)
    {
        int count = 0;
        for (int i = 0; i < values.Length; i++)
        {
            double value = values[i];
            values[i] = values[count];
            values[count] = value;
            count += value < bound ? 1 : 0;
        }

        return count;
    }

    private static double SortForRank(Span<double> values, double share)
    {
        values.Sort();
        return share * (values.Length - 1);
    }
}
