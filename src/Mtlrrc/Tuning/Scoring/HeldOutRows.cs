using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Held-out rows in the solver's columns. Task m's run from starts[m] to starts[m + 1].</summary>
internal sealed class HeldOutRows(Family family, int[] starts, Matrix features, HeldOutRows.Target[] targets)
{
    public double Weight { get; } = targets.Sum(target => target.Weight);

    /// <summary>The weighted sum of the deviances of one task's rows.</summary>
    public double Deviance(int task, Matrix coefficients, double[] intercepts)
    {
        double sum = 0;
        for (int at = starts[task]; at < starts[task + 1]; at++)
        {
            (double y, double weight, double offset) = targets[at];
            sum += 2 * weight * family.HalfDeviance(offset + intercepts[task] + Vectors.Dot(features[at], coefficients[task]), y);
        }

        return sum;
    }

    /// <summary>Each task's deviance under these coefficients, on the threads of <paramref name="fits"/>.</summary>
    public double[] Deviances(RidgeFits fits, Matrix coefficients, double[] intercepts)
    {
        double[] deviances = new double[fits.Count];
        fits.ForEach(task => deviances[task] = Deviance(task, coefficients, intercepts));
        return deviances;
    }

    /// <summary>Each task's deviance under its latest ridge fit.</summary>
    public double[] Deviances(RidgeFits fits) => Deviances(fits, fits.Coefficients, fits.Intercepts);

    internal readonly record struct Target(double Response, double Weight, double Offset);
}
