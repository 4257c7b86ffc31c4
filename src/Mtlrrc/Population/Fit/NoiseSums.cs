using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>The score of one parameter, and the information about it.</summary>
internal readonly record struct Derivatives(double Score, double Information)
{
    public static Derivatives operator +(Derivatives left, Derivatives right) =>
        new(left.Score + right.Score, left.Information + right.Information);
}

/// <summary>
/// What inliers' fits say about the noise. Everything is a sum over tasks, in terms of ρ: a task's best φ over s².
/// </summary>
internal struct NoiseSums
{
    private Derivatives _freedom;
    private Derivatives _coupling;
    private double _count;
    private double _distance;
    private double _precision;
    private double _weight;
    private double _weightedPrecision;

    /// <summary>For log s², with every φ in proportion to it.</summary>
    public Derivatives Level { get; private set; }

    /// <summary>What moving each φ to its best would add to the objective.</summary>
    public double Gain { get; private set; }

    /// <summary>For ν. Like α's, its score is taken about the s² that suits the ρ best.</summary>
    public readonly Derivatives Freedom =>
        _freedom + new Derivatives(0.5 * ((_count * (1 + Math.Log(Center))) - (Center * _precision)), 0);

    /// <summary>For α.</summary>
    public readonly Derivatives Coupling => _coupling + new Derivatives(-_distance * Math.Log(Center), 0);

    /// <summary>For α, from the part of each φ that spare rows show. Lying far out raises the rest by itself.</summary>
    public Derivatives ShownCoupling { get; private set; }

    private readonly double Center => _weight > 0 ? _weight / _weightedPrecision : 1;

    /// <summary>
    /// Adds a task, from its fit with the centroids' <see cref="Leverage"/> taken off its degrees of freedom.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(NoisePrior noise, double coupling, in TaskFit fit)
    {
        TaskFit noisy = fit.ForNoise(coupling);
        double best = noise.Dispersion(noisy.Deviance, noisy.Freedom);
        double ratio = best / noise.Level;
        double logRatio = Math.Log(ratio);
        double total = noise.Freedom + noisy.Freedom;
        double distance = 0.5 * (fit.SquaredDistance - fit.EffectiveFreedom);
        double change = (best - fit.Dispersion) / (best + fit.Dispersion);

        // A φ that is held at its least counts as if its deviance had put it there.
        double deviance =
            fit.Deviance + (best > noise.Least ? 0 : (best * total) - (noise.Freedom * noise.Level) - noisy.Deviance);
        double freedomInformation = 0.5 * noisy.Freedom * (noisy.Freedom + 2) / Square(noise.Freedom * (total + 2));
        double distanceInformation = 0.5 * double.MaxNative(fit.SquaredDistance, fit.EffectiveFreedom);
        double shown = Math.Log(fit.ShownRatio);
        ShownCoupling += new Derivatives(distance * shown, distanceInformation * Square(shown));
        Level += new Derivatives(0.5 * ((deviance / fit.Dispersion) - fit.Freedom), 0.5 * fit.Freedom);
        Gain += total * change * change;
        _freedom += new Derivatives(noise.LogVolumeSlope(noisy.Freedom) - (0.5 * logRatio), freedomInformation);
        _coupling += new Derivatives(
            (distance * logRatio) - (0.5 * fit.EffectiveFreedom / total), distanceInformation * Square(logRatio));
        _count++;
        _distance += distance;
        _precision += 1 / ratio;
        _weight += noise.Freedom;
        _weightedPrecision += noise.Freedom / ratio;

        static double Square(double value) => value * value;
    }

    public void Add(in NoiseSums other)
    {
        Level += other.Level;
        Gain += other.Gain;
        _freedom += other._freedom;
        _coupling += other._coupling;
        _count += other._count;
        ShownCoupling += other.ShownCoupling;
        _distance += other._distance;
        _precision += other._precision;
        _weight += other._weight;
        _weightedPrecision += other._weightedPrecision;
    }
}
