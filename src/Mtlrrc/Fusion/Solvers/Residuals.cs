namespace Mtlrrc;

/// <summary>The scales against which every method measures its residuals.</summary>
internal static class Residuals
{
    // Forces below this share of what the solution's size and loss could produce count as none.
    private const double NegligibleForce = 1e-4;

    private const double NegligibleObjective = 1e-10;

    /// <summary>
    /// The size of the forces between tasks and centroids, from their squares and the squares of those that could be.
    /// </summary>
    public static double ForceScale(double squaredForces, double potential) =>
        Math.Sqrt(squaredForces + (NegligibleForce * NegligibleForce * potential));

    /// <summary>
    /// The size of an objective. One that is all but zero counts as a tiny share of the size of the losses.
    /// </summary>
    public static double ObjectiveSize(double objective, TaskTerms terms) =>
        Math.Abs(objective) + (NegligibleObjective * terms.Energy);

    /// <summary>Whether a cost is so far above that of all zeros that its iterate must have run wild.</summary>
    public static bool IsWorseThanZero(double cost, RegressionTerms terms)
    {
        double atZero = 0;
        for (int task = 0; task < terms.Count; task++)
        {
            atZero += terms[task].LossAtZero;
        }

        return !(cost <= atZero + terms.Energy);
    }

    public static double Relative(double error, double scale) => error == 0 ? 0 : error / Math.Max(scale, 1e-300);
}
