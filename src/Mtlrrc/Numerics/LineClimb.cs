namespace Mtlrrc;

/// <summary>
/// Newton's method for the maximum of a smooth function of one number, with derivatives by differences.
/// </summary>
/// <param name="Least">The least that the number may be.</param>
/// <param name="Most">The most that it may be.</param>
/// <param name="Probe">The spacing of the differences.</param>
internal readonly record struct LineClimb(double Least, double Most, double Probe)
{
    private const int MostSteps = 30, MostHalvings = 4, LongestStepInProbes = 10;

    // The functions are log-likelihoods, of which this much does not matter.
    private const double NegligibleGain = 0.002;

    /// <summary>The highest point that is reached from a start, and the function's value there.</summary>
    public (double Point, double Value) From(double start, Func<double, double> function)
    {
        (double point, double value) = (start, function(start));
        for (int round = 0; round < MostSteps; round++)
        {
            double below = function(point - Probe);
            double above = function(point + Probe);
            double slope = (above - below) / 2;
            double probes = Math.Clamp(
                slope / Math.Max((2 * value) - above - below, 1e-12), -LongestStepInProbes, LongestStepInProbes);
            double step = Math.Clamp(point + (probes * Probe), Least, Most) - point;
            if (!(slope * step / Probe > NegligibleGain))
            {
                break;
            }

            double reached = function(point + step);
            for (int halving = 0; halving < MostHalvings && !(reached > value); halving++)
            {
                step /= 2;
                reached = function(point + step);
            }

            if (!(reached > value))
            {
                break;
            }

            (point, value) = (point + step, reached);
        }

        return (point, value);
    }
}
