using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>A step of the noise's level and degrees of freedom. With φ integrated out, an inlier's misfit over n − e is s² times an F variable.</summary>
/// <param name="Noise">The new prior.</param>
/// <param name="Gain">The nats that the step gains.</param>
internal readonly record struct NoiseStep(NoisePrior Noise, double Gain)
{
    // The step in log ν at which the evidence is probed, and the longest that is taken.
    private const double Probe = 0.3, LongestStep = 1.5;

    // The present level counts as this many degrees of freedom. That leaves the optimum where it is, but rows that the
    // coefficients have all but used up cannot then fling the level to where it could never be felt again.
    private const double Inertia = 1;

    /// <param name="noise">The present prior.</param>
    /// <param name="fits">The inliers' misfits, with the freedom that is left once the shared effects have had theirs.</param>
    public static NoiseStep Take(NoisePrior noise, ReadOnlySpan<TaskFit> fits)
    {
        if (noise.IsFixed)
        {
            return new(noise, 0);
        }

        double before = LogEvidence(noise, fits);
        NoisePrior leveled = Leveled(noise, fits);
        double middle = LogEvidence(leveled, fits);
        double below = LogEvidence(Scaled(leveled, -Probe), fits);
        double above = LogEvidence(Scaled(leveled, Probe), fits);
        double slope = (above - below) / (2 * Probe);
        double curvature = ((2 * middle) - above - below) / (Probe * Probe);
        double step = Math.Clamp(slope / Math.Max(curvature, 1e-9), -LongestStep, LongestStep);
        double freedom = Math.Clamp(noise.Freedom * Math.Exp(step), 1, Policy.MostNoiseFreedom);
        double gain = middle - before + (0.5 * slope * Math.Log(freedom / noise.Freedom));
        return new(leveled with { Freedom = freedom }, Math.Max(0, gain));
    }

    private static NoisePrior Scaled(NoisePrior noise, double logFactor) => noise with { Freedom = noise.Freedom * Math.Exp(logFactor) };

    /// <summary>s² = Σ misfit/(νs² + misfit) over Σ (n − e)/(νs² + misfit), iterated.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static NoisePrior Leveled(NoisePrior noise, ReadOnlySpan<TaskFit> fits)
    {
        double level = noise.Level;
        for (int round = 0; round < 8; round++)
        {
            double freedom = Inertia / (noise.Freedom * level);
            double misfit = freedom * noise.Level;
            foreach (TaskFit fit in fits)
            {
                double weight = 1 / ((noise.Freedom * level) + fit.Misfit);
                misfit += weight * fit.Misfit;
                freedom += weight * fit.Freedom;
            }

            double last = level;
            level = Math.Max(noise.Least, misfit / freedom);
            if (Math.Abs(level - last) < 1e-3 * level)
            {
                break;
            }
        }

        return noise with { Level = level };
    }

    // Stirling's series stands in for the gamma functions, with its first correction.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double LogEvidence(NoisePrior noise, ReadOnlySpan<TaskFit> fits)
    {
        double sum = 0;
        double totalFreedom = 0;
        double volume = 1;
        foreach (TaskFit fit in fits)
        {
            double freedom = noise.Freedom + fit.Freedom;
            sum -= 0.5 * freedom * Math.Log((noise.Freedom + (fit.Misfit / noise.Level)) / freedom);
            sum += 1 / (6 * freedom);
            totalFreedom += fit.Freedom;
            volume *= freedom / noise.Freedom;
            if (volume > 1e100)
            {
                sum -= 0.5 * Math.Log(volume);
                volume = 1;
            }
        }

        return sum - (0.5 * Math.Log(volume)) - (0.5 * totalFreedom * Math.Log(noise.Level)) - (fits.Length / (6 * noise.Freedom));
    }
}
