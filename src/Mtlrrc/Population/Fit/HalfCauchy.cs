namespace Mtlrrc;

/// <summary>
/// The prior of a standard deviation in standard units, as a density of the log-variance. It is flat in the deviation near zero,
/// so a variance that the rows cannot measure settles at what they would allow, and does not collapse.
/// </summary>
internal static class HalfCauchy
{
    /// <summary>About the curvature that the prior and weak evidence have together at their mode.</summary>
    public const double Curvature = 0.5;

    public static double Gradient(double variance) => 0.5 - (variance / (1 + variance));

    /// <summary>The log-density, with what integrating the variance out adds if the rows have this much information about its logarithm.</summary>
    public static double LogWeight(double variance, double information) =>
        (0.5 * Math.Log(variance)) - Math.Log(1 + variance) + (0.5 * Math.Log(2 / (Math.PI * (information + Curvature))));
}
