using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>The noise that a population expects of one of a task's rows.</summary>
internal static class RowNoises
{
    /// <summary>
    /// For a response in the user's units that is the mean of <paramref name="weight"/> units: what intervals need.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static RowNoise OfNewRow(Population population, Assignment assignment, double residualFreedom, double weight)
    {
        Design design = population.Design;
        Likelihood likelihood = design.Likelihood;
        double unit = design.ResponseScale * design.ResponseScale / design.WeightScale;
        double dispersion = (population.Noise.IsFixed ? 1 : unit * assignment.Dispersion) / weight;
        if (likelihood.IsQuadratic)
        {
            return new(dispersion, Freedom(population, assignment, residualFreedom));
        }

        bool isCounted = likelihood.HasClasses || (likelihood.HasCounts && population.Noise.Least == 1);

        // A share of successes varies no more than one label does.
        dispersion = likelihood.HasClasses ? Math.Min(1, dispersion) : dispersion;
        return new(dispersion, Freedom(population, assignment, residualFreedom), isCounted ? weight : 0);
    }

    /// <summary>
    /// For a response in standard units, as <see cref="RowEvidence"/> needs it. Repeats of a row are each judged alone.
    /// </summary>
    public static RowNoise OfSeenRow(
        Population population, Assignment assignment, double residualFreedom, double weight)
    {
        Design design = population.Design;
        double precision = design.WeightsRepeatRows ? 1 : design.WeightScale * weight;

        // A fixed φ whose least is not 1 is a design effect: it discounts a row in the fit, and is not its noise.
        double dispersion = population.Noise is { IsFixed: true, Least: not 1 } ? 1 : assignment.Dispersion / precision;
        return new(dispersion, Freedom(population, assignment, residualFreedom));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Freedom(Population population, Assignment assignment, double residualFreedom) =>
        (assignment.IsOutlier ? population.Noise.ForOutliers() : population.Noise).Freedom + residualFreedom;
}
