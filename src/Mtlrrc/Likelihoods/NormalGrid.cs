namespace Mtlrrc;

/// <summary>
/// Points and weights that average a smooth function of a normal linear predictor, by the trapezoid rule.
/// </summary>
internal static class NormalGrid
{
    /// <summary>Below this variance of η, three points or two moments describe the mean well enough.</summary>
    public const double NarrowVariance = 0.2;

    // Gauss and Hermite's rule.
    private static readonly (double Point, double Weight)[] Narrow =
        [(-Math.Sqrt(3), 1.0 / 6), (0, 2.0 / 3), (Math.Sqrt(3), 1.0 / 6)];
    private static readonly (double Point, double Weight)[] Coarse = Make(9, 0.9);
    private static readonly (double Point, double Weight)[] Fine = Make(25, 0.35);

    /// <summary>Standard normal points that lie about a unit of η apart, at this variance of η.</summary>
    public static ReadOnlySpan<(double Point, double Weight)> For(double variance) =>
        variance < NarrowVariance ? Narrow : variance < 1.2 ? Coarse : Fine;

    private static (double Point, double Weight)[] Make(int count, double spacing)
    {
        double[] points = [.. Enumerable.Range(-count / 2, count).Select(index => index * spacing)];
        double total = points.Sum(point => Math.Exp(-0.5 * point * point));
        return Array.ConvertAll(points, point => (point, Math.Exp(-0.5 * point * point) / total));
    }
}
