namespace Mtlrrc;

/// <summary>What a feature's values alone say of its curve: a scale to try, the knots, and a date's seasons.</summary>
internal static class CurveShapes
{
    /// <summary>A feature with fewer values than this gets a curve only by name.</summary>
    public const int LeastValues = 5;

    private const int LeastKnots = 6, MostKnots = 16;

    // Past this skewness a logarithm is worth a trial.
    private const double Skewed = 1;

    // The logarithm is straight across this share of the cells nearest to its origin, so that it cannot magnify them.
    private const double StraightShare = 0.05;

    // Knots closer than this share of the range are one knot.
    private const double LeastGap = 1e-6;

    // A season cannot be told from a trend until it has come round again.
    private const double LeastCycles = 1.5;

    private static readonly (double Days, int Harmonics)[] Periods = [(365.2425, 10), (7, 3), (1, 8)];

    /// <summary>The logarithm that makes skewed cells most nearly symmetric; null if they are not skewed.</summary>
    public static FeatureScale? Logarithm(double[] sorted)
    {
        double skewness = sorted.Distinct().Count() < LeastValues ? 0 : Skewness(sorted);
        if (!(Math.Abs(skewness) > Skewed))
        {
            return null;
        }

        double origin = skewness > 0 ? sorted[0] : sorted[^1];
        double[] distances =
            [.. sorted.Select(cell => Math.Abs(cell - origin)).Where(distance => distance > 0).Order()];
        var scale = new FeatureScale(origin, distances[(int)(StraightShare * distances.Length)]);

        // A smaller unit bends harder, so the first that does not overshoot into the opposite skew is taken.
        while (scale.Unit < distances[^1] && Skewness(Array.ConvertAll(sorted, scale.Apply)) * skewness < 0)
        {
            scale = scale with { Unit = 2 * scale.Unit };
        }

        return scale;
    }

    /// <summary>A spline with knots at quantiles; null for fewer than three values.</summary>
    /// <param name="feature">The feature.</param>
    /// <param name="scale">Its scale.</param>
    /// <param name="sorted">A sample of its raw cells.</param>
    /// <param name="rowCount">The rows of the fit, of which more afford more knots.</param>
    public static SplineBasis? Spline(int feature, FeatureScale scale, double[] sorted, long rowCount)
    {
        int wanted = Math.Clamp((int)Math.Cbrt(rowCount), LeastKnots, MostKnots);

        // A value that many rows share is one knot however many they are, which leaves the other knots to the rest.
        int mostCopies = Math.Max(1, sorted.Length / wanted);
        double[] values = [.. sorted.Where((cell, index) => index < mostCopies || sorted[index - mostCopies] != cell)
            .Select(scale.Apply)];
        double[] distinct = [.. values.Distinct()];
        IEnumerable<double> quantiles = distinct.Length <= wanted
            ? distinct
            : Enumerable.Range(0, wanted)
                .Select(knot => values[(int)Math.Round((values.Length - 1) * Share(knot, wanted))]);
        List<double> knots = [];
        foreach (double knot in quantiles)
        {
            if (knots.Count == 0 || knot - knots[^1] > LeastGap * (values[^1] - values[0]))
            {
                knots.Add(knot);
            }
        }

        return knots.Count < 3 ? null : new(feature, scale, [.. knots]);
    }

    /// <summary>The seasons that these dates could show: of the year, of the week and of the day.</summary>
    public static IEnumerable<SeasonBasis> Seasons(int feature, double[] sorted) =>
        from period in Periods
        where sorted.Length > 0 && sorted[^1] - sorted[0] >= LeastCycles * period.Days
        let parts = (2 * period.Harmonics) + 1
        where sorted.Select(day => (int)(parts * Phase(day, period.Days))).Distinct().Count() >= 3
        select new SeasonBasis(feature, period.Days, period.Harmonics);

    /// <summary>The share of a period that has passed on this day.</summary>
    public static double Phase(double day, double period) => (day / period) - Math.Floor(day / period);

    // Even shares would leave a long tail to one cubic, so they are drawn halfway towards Chebyshev's.
    private static double Share(int knot, int count)
    {
        double even = knot / (count - 1.0);
        return 0.5 * (even + (0.5 * (1 - double.CosPi(even))));
    }

    private static double Skewness(double[] values)
    {
        double mean = values.Average();
        double deviation = Math.Sqrt(values.Average(value => (value - mean) * (value - mean)));
        return values.Select(value => (value - mean) / deviation).Average(standard => standard * standard * standard);
    }
}
