using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>What a task step found.</summary>
/// <param name="Distance">‖w − u‖.</param>
/// <param name="SquaredError">
/// A bound on the squared error of the force on the centroid, from stopping the step early.
/// </param>
internal readonly record struct StepOutcome(double Distance, double SquaredError);

/// <summary>
/// One task's loss f, known to the solvers only through its ridge-centred fit: argmin f(w) + μ/2 ‖w − centre‖².
/// Call <see cref="Aim"/>, then <see cref="Fit"/> for any strengths, then read the last fit. Vectors are padded to the
/// stride.
/// </summary>
internal abstract class TaskTerm
{
    /// <summary>The size of this loss, which says what counts as a negligible change in it.</summary>
    public double Energy { get; protected set; }

    /// <summary>Twice what the last fit is estimated to lie above its minimum; 0 for an exact one.</summary>
    public double Slack { get; protected set; }

    /// <summary>Counts the times that the loss has been replaced.</summary>
    public int Version { get; protected set; }

    /// <summary>How many strengths a step may try while it looks for ω.</summary>
    protected virtual int TrialsPerStep => 6;

    /// <summary>Asks for the memory that the next step will read.</summary>
    public virtual void Prefetch()
    {
    }

    /// <summary>Does the part of a fit that depends on the centre alone.</summary>
    public virtual void Aim(ReadOnlySpan<double> centre)
    {
    }

    /// <summary>Fits around the centre last aimed at, and returns ‖w − centre‖.</summary>
    /// <param name="centre">The same as for <see cref="Aim"/>.</param>
    /// <param name="strength">μ ≥ 0.</param>
    /// <param name="exactly">False lets an iterative fit stop early and report its <see cref="Slack"/>.</param>
    /// <param name="scratch">A vector that may be overwritten.</param>
    public abstract double Fit(ReadOnlySpan<double> centre, double strength, bool exactly, Span<double> scratch);

    /// <summary>Writes centre + share × (w − centre); with a share of 1, that is w.</summary>
    public abstract void Write(ReadOnlySpan<double> centre, double share, Span<double> result);

    /// <summary>f at the last fit, whose coefficients are given, with the ridge term.</summary>
    public abstract double Loss(ReadOnlySpan<double> coefficients);

    /// <summary>The free intercept of the last fit, whose coefficients are given.</summary>
    public virtual double Intercept(ReadOnlySpan<double> coefficients) => 0;

    /// <summary>
    /// Σ h/(h + μ) over the eigenvalues h of f's Hessian, or a cheap estimate of it. It may spoil the last fit.
    /// </summary>
    public abstract double DegreesOfFreedom(double strength);

    /// <summary>Forgets whatever earlier fits left behind.</summary>
    public virtual void Reset()
    {
    }

    /// <summary>
    /// The task step: minimises f(w) + link(‖w − u‖) + σ/2 ‖u − target‖² and writes u. With σ infinite, u is the
    /// target, and w is written instead. The search starts from <paramref name="weight"/>, ω, and finds the nearest
    /// local minimum.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public virtual StepOutcome Step(
        in Link link, ReadOnlySpan<double> target, double stepWeight, ref double weight, Span<double> result)
    {
        bool pinned = double.IsPositiveInfinity(stepWeight);
        double omega = weight, lastOmega = 0, lastMiss = 0, enough = 0;
        Aim(target);
        for (int trialsLeft = pinned ? 100 : TrialsPerStep; ; trialsLeft--)
        {
            double pull = link.Strength * omega, kept = pinned ? 1 : stepWeight / (pull + stepWeight);
            double distance = kept * Fit(target, pull * kept, pinned, result);
            double miss = link.Weight(distance) - omega;
            if (!(Math.Abs(miss) > (1e-11 * omega) + enough) || trialsLeft == 1)
            {
                Write(target, pinned ? 1 : pull / (pull + stepWeight), result);
                weight = omega + miss;
                double forceError = link.Strength * miss * distance;
                return new(distance, (forceError * forceError) + (Slack * pull * kept));
            }

            // The next iteration moves the target anyway, so a step need only remove most of its first miss.
            enough = lastMiss == 0 && !pinned ? 0.003 * Math.Abs(miss) : enough;

            // ω ← ω(distance) alone creeps; the secant through the last two misses goes up to ten times as far.
            double stretch = lastMiss == 0 ? 1 : (omega - lastOmega) / (lastMiss - miss), plain = omega + miss;
            (lastOmega, lastMiss) = (omega, miss);
            omega = stretch > 0 && plain > link.Retention && plain < 1
                ? Math.Clamp(omega + (Math.Min(stretch, 10) * miss), 0.5 * plain, 1) : plain;
        }
    }

    /// <summary>
    /// Turns w − u, of the given length, into the outlier vector Θ(w − u), and returns what the link costs.
    /// </summary>
    public virtual double Separate(in Link link, Span<double> deviation, double distance, out bool isOutlier)
    {
        isOutlier = distance > link.Threshold;
        Vectors.Scale(1 - link.Weight(distance), deviation, deviation);
        return link.Cost(distance);
    }

    /// <summary>Fits around a centre to full accuracy, writes w, and returns ‖w − centre‖.</summary>
    public double FitAround(ReadOnlySpan<double> centre, double strength, Span<double> coefficients)
    {
        Aim(centre);
        double distance = Fit(centre, strength, exactly: true, coefficients);
        Write(centre, 1, coefficients);
        return distance;
    }

    /// <summary>
    /// The fit to a fixed centroid: minimises f(w) + link(‖w − centroid‖) from the link weight ω, and writes w.
    /// Both scratch vectors are overwritten.
    /// </summary>
    public void FitToCentroid(
        in Link link, ReadOnlySpan<double> centroid, ref double weight, Span<double> coefficients, Span<double> scratch,
            Span<double> moreScratch)
    {
        Step(link, centroid, double.PositiveInfinity, ref weight, coefficients);
        if (weight == 0)
        {
            WriteDetached(centroid, coefficients, scratch, moreScratch);
        }
    }

    /// <summary>
    /// Writes the fit of a task that its centroid no longer pulls, after a fit around that centroid. Both scratch
    /// vectors are overwritten.
    /// </summary>
    protected virtual void WriteDetached(
        ReadOnlySpan<double> centroid, Span<double> result, Span<double> scratch, Span<double> moreScratch) =>
        Write(centroid, 1, result);

    protected static double RidgeCost(double ridge, ReadOnlySpan<double> coefficients) =>
        ridge == 0 ? 0 : 0.5 * ridge * Vectors.Dot(coefficients, coefficients);
}
