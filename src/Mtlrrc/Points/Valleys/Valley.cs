namespace Mtlrrc;

/// <summary>Measures how much thinner the points lie between two groups than within them, along one coordinate.</summary>
internal static class Valley
{
    // The stretch between the groups is cut into this many cells, and every run of two or more is tried as the valley.
    private const int Cells = 12;

    /// <summary>
    /// The depth of the valley in standard errors: the root of the likelihood-ratio statistic for equal density in
    /// the valley and in a group's middle half, for the group that gives less. It is 0 where there is no valley.
    /// </summary>
    /// <param name="low">The coordinates of the group that lies lower.</param>
    /// <param name="high">Those of the other.</param>
    /// <param name="thinning">How many times thinner the points may lie between the groups without any valley.</param>
    public static double Depth(ReadOnlySpan<double> low, ReadOnlySpan<double> high, double thinning)
    {
        Core lower = Core.Of(low);
        Core upper = Core.Of(high);
        double cell = (upper.Start - lower.End) / Cells;
        if (!(cell > 0))
        {
            return 0;
        }

        Span<int> counts = stackalloc int[Cells];
        Tally(low, lower.End, cell, counts);
        Tally(high, lower.End, cell, counts);
        double depth = 0;
        for (int first = 0; first < Cells; first++)
        {
            int count = counts[first];
            for (int last = first + 1; last < Cells; last++)
            {
                count += counts[last];
                double width = (last - first + 1) * cell / thinning;
                depth = Math.Max(depth, Math.Min(lower.Contrast(count, width), upper.Contrast(count, width)));
            }
        }

        return depth;
    }

    private static void Tally(ReadOnlySpan<double> values, double start, double cell, Span<int> counts)
    {
        foreach (double value in values)
        {
            double position = (value - start) / cell;
            if (position is > 0 and < Cells)
            {
                counts[(int)position]++;
            }
        }
    }

    /// <summary>The middle half of a group.</summary>
    private readonly record struct Core(double Start, double End, double Count)
    {
        // A core of equal values would be infinitely dense.
        private const double LeastShare = 1e-6;

        public static Core Of(ReadOnlySpan<double> values)
        {
            double[] sorted = [.. values];
            double start = Quantiles.Interpolated(sorted, 0.25);
            return new(start, Quantiles.Interpolated(sorted, 0.75), 0.5 * values.Length);
        }

        // With equal densities, the points of the core and the valley fall in each in proportion to its width.
        public double Contrast(int valleyCount, double valleyWidth)
        {
            double share = Math.Max((End - Start) / (End - Start + valleyWidth), LeastShare);
            double total = Count + valleyCount;
            double expected = total * share;
            if (Count <= expected)
            {
                return 0;
            }

            double inValley = valleyCount == 0 ? 0 : valleyCount * Math.Log(valleyCount / (total - expected));
            return Math.Sqrt(2 * Math.Max(0, (Count * Math.Log(Count / expected)) + inValley));
        }
    }
}
