using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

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

        var misfits = Misfits.Of(fits);
        double before = LogEvidence(noise, misfits);
        NoisePrior leveled = Leveled(noise, misfits);
        double middle = LogEvidence(leveled, misfits);
        double below = LogEvidence(Scaled(leveled, -Probe), misfits);
        double above = LogEvidence(Scaled(leveled, Probe), misfits);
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
    private static NoisePrior Leveled(NoisePrior noise, Misfits misfits)
    {
        double level = noise.Level;
        for (int round = 0; round < 8; round++)
        {
            Vector<double> sizes = default, freedoms = default;
            for (int at = 0; at < misfits.Sizes.Length; at++)
            {
                Vector<double> weights = Vector<double>.One / (new Vector<double>(noise.Freedom * level) + misfits.Sizes[at]);
                sizes += weights * misfits.Sizes[at];
                freedoms += weights * misfits.Freedoms[at];
            }

            double inertia = Inertia / (noise.Freedom * level);
            double misfit = Vector.Sum(sizes) + (inertia * noise.Level);
            double freedom = Vector.Sum(freedoms) + inertia;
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
    private static double LogEvidence(NoisePrior noise, Misfits misfits)
    {
        var prior = new Vector<double>(noise.Freedom);
        Vector<double> sum = default, totalFreedom = default;
        for (int at = 0; at < misfits.Sizes.Length; at++)
        {
            Vector<double> freedom = prior + misfits.Freedoms[at];
            sum -= 0.5 * freedom * Vector.Log((prior + (misfits.Sizes[at] / noise.Level)) / freedom);
            sum -= 0.5 * Vector.Log(freedom / prior);
            sum -= misfits.Freedoms[at] / (6 * freedom * prior);
            totalFreedom += misfits.Freedoms[at];
        }

        return Vector.Sum(sum) - (0.5 * Vector.Sum(totalFreedom) * Math.Log(noise.Level));
    }

    /// <summary>The fits' misfits and freedoms in whole registers. The zeros that pad them add nothing to any sum.</summary>
    private readonly record struct Misfits(Vector<double>[] Sizes, Vector<double>[] Freedoms)
    {
        public static Misfits Of(ReadOnlySpan<TaskFit> fits)
        {
            int count = (fits.Length + Vector<double>.Count - 1) / Vector<double>.Count;
            var misfits = new Misfits(new Vector<double>[count], new Vector<double>[count]);
            Span<double> sizes = MemoryMarshal.Cast<Vector<double>, double>(misfits.Sizes.AsSpan());
            Span<double> freedoms = MemoryMarshal.Cast<Vector<double>, double>(misfits.Freedoms.AsSpan());
            for (int task = 0; task < fits.Length; task++)
            {
                sizes[task] = fits[task].Misfit;
                freedoms[task] = fits[task].Freedom;
            }

            return misfits;
        }
    }
}
