using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Tells two groups from two slices of one long cloud, which fit just as well. Along the line between the centroids,
/// a mixture of two normals must explain the tasks' positions better than one wider normal does.
/// </summary>
internal static class GapTest
{
    /// <summary>Akaike's charge for the mixture's share and second mean.</summary>
    private const int ExtraParameters = 2;

    /// <summary>Whether there is a gap between two groups.</summary>
    /// <param name="fits">The tasks. The members' latest fits are overwritten.</param>
    /// <param name="grouping">Their groups.</param>
    /// <param name="misfits">For each group, every task's negative log-likelihood around its centroid.</param>
    /// <param name="first">One group, whose centroid is at position 0.</param>
    /// <param name="second">The other, at position 1.</param>
    public static bool AreApart(RidgeFits fits, Grouping grouping, double[][] misfits, int first, int second)
    {
        // A misfit is nearly a parabola along the line, so three points give its bottom and its curvature.
        double[] middle = new double[fits.Stride], curvatures = new double[fits.Count];
        Vectors.Blend(0.5, grouping.Centroid(first), 0.5, grouping.Centroid(second), middle);
        fits.ForEach(task => curvatures[task] = grouping.Flagged[task] || (grouping.Labels[task] != first && grouping.Labels[task] != second) ? 0
            : 4 * (misfits[first][task] + misfits[second][task] - (2 * fits.Fit(task, middle, grouping.Strength) * fits.UnitSize / grouping.Dispersion)));
        Point[] points =
        [
            .. Enumerable.Range(0, fits.Count).Where(task => curvatures[task] > 1e-6).Select(task =>
                new Point(0.5 + ((misfits[first][task] - misfits[second][task]) / curvatures[task]), 1 / curvatures[task], grouping.Labels[task] == first ? 0 : 1)),
        ];
        if (points.Length == 0)
        {
            return false;
        }

        double share = Math.Clamp(points.Average(point => point.Side), 1e-3, 1 - 1e-3), within = Spread(points, point => point.Side);
        double mean = points.Sum(point => point.Position / (point.Noise + 0.25)) / points.Sum(point => 1 / (point.Noise + 0.25)), overall = Spread(points, _ => mean);
        return points.Sum(point =>
        {
            double near = Math.Log(1 - share) + point.LogDensity(0, within), far = Math.Log(share) + point.LogDensity(1, within);
            return Math.Max(near, far) + Math.Log(1 + Math.Exp(-Math.Abs(near - far))) - point.LogDensity(mean, overall);
        }) > ExtraParameters;
    }

    /// <summary>The variance about these means that noise does not explain.</summary>
    private static double Spread(Point[] points, Func<Point, double> mean)
    {
        double spread = 0.25;
        for (int round = 0; round < 4; round++)
        {
            double Weight(Point point) => 1 / Math.Pow(point.Noise + spread, 2);
            spread = Math.Max(0, points.Sum(point => Weight(point) * (Math.Pow(point.Position - mean(point), 2) - point.Noise)) / points.Sum(Weight));
        }

        return spread;
    }

    private readonly record struct Point(double Position, double Noise, double Side)
    {
        public double LogDensity(double mean, double spread) => -0.5 * (Math.Log(Noise + spread) + (Math.Pow(Position - mean, 2) / (Noise + spread)));
    }
}
