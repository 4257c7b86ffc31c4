using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Mtlrrc;

/// <summary>
/// What a task knows of its walk and its spell, as of its latest row. All zeros is a task with no rows.
/// </summary>
[StructLayout(LayoutKind.Sequential)]
internal struct DriftState
{
    public const int Length = 10;

    // The share of the mean revision that each new time replaces.
    private const double RevisionShare = 0.25;

    /// <summary>1 once it has a time.</summary>
    public double IsStarted;

    public double Time;

    /// <summary>The walk's variance over φ, were the coefficients known.</summary>
    public double WalkVariance;

    /// <summary>The covariance of the walk and the spell.</summary>
    public double Covariance;

    /// <summary>How much of the spell's stationary variance the rows have removed.</summary>
    public double SpellKnown;

    /// <summary>The walk's mean at the task's coefficients, in the user's units.</summary>
    public double Walk;

    /// <summary>The spell's.</summary>
    public double Spell;

    /// <summary>The <see cref="Timeline"/>'s common level when the row came.</summary>
    public double Common;

    /// <summary>How far the rows of its latest time moved their own forecast.</summary>
    public double LastRevision;

    /// <summary>A fading mean of that.</summary>
    public double MeanRevision;

    /// <summary>
    /// Notes how far a row moved its own forecast, before the filter learns it. A first row only finds the level.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Revise(double revision, bool isNewTime)
    {
        revision *= IsStarted;
        LastRevision = (isNewTime ? 0 : LastRevision) + revision;
        MeanRevision += RevisionShare * (revision - (isNewTime ? MeanRevision : 0));
    }
}

/// <summary>A task's state carried forward to the time of a row.</summary>
/// <param name="Time">The task's time once it has learned the row.</param>
/// <param name="Gap">The time that has passed.</param>
/// <param name="WalkPersistence">The share of the walk that is left.</param>
/// <param name="Persistence">The share of the spell that is left.</param>
/// <param name="WalkGain">The covariance of the walk with the level, over φ.</param>
/// <param name="SpellGain">That of the spell.</param>
/// <param name="Lateness">For a row from the task's past, the variance of the level's movement since then.</param>
internal readonly record struct DriftStep(
    double Time,
    double Gap,
    double WalkPersistence,
    double Persistence,
    double WalkGain,
    double SpellGain,
    double Lateness)
{
    /// <summary>The variance of the level at the row's time over φ, were the coefficients known.</summary>
    public double Variance => double.MaxNative(0, WalkGain + SpellGain) + Lateness;

    /// <summary>The mean of the level at the row's time.</summary>
    public double LevelOf(in DriftState state) => (WalkPersistence * state.Walk) + (Persistence * state.Spell);

    /// <summary>The covariance of the walk and the spell at the row's time, over φ.</summary>
    public double CovarianceOf(in DriftState state) => WalkPersistence * Persistence * state.Covariance;
}

/// <summary>
/// A view of a task's Kalman filter. It filters every entry of a raw row as if that were the response. The innovations
/// are then independent rows of the same regression, so generalised least squares becomes ordinary least squares.
/// </summary>
internal readonly ref struct DriftFilter(Span<double> numbers)
{
    public Span<double> Numbers { get; } = numbers;

    public ref DriftState State => ref Unsafe.As<double, DriftState>(ref Numbers[0]);

    /// <summary>The walk that each entry of a raw row would have as the response.</summary>
    public Span<double> Walks => Numbers.Slice(DriftState.Length, Width);

    /// <summary>The spell that each would have.</summary>
    public Span<double> Spells => Numbers.Slice(DriftState.Length + Width, Width);

    private int Width => (Numbers.Length - DriftState.Length) / 2;

    /// <summary>The numbers in a filter of rows of this length.</summary>
    public static int Length(int width) => DriftState.Length + (2 * width);

    /// <param name="rates">The rates.</param>
    /// <param name="time">The row's time.</param>
    /// <param name="now">The shared clock. A task whose own time is past it may have been sent an absurd one.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public DriftStep StepTo(DriftRates rates, double time, double now)
    {
        ref DriftState state = ref State;
        double last = state.IsStarted > 0 ? state.Time : time;
        bool isLate = time < last && last <= now;
        double distance = double.MinNative(Math.Abs(time - last), rates.Reach);
        double gap = isLate ? 0 : distance;
        double persistence = rates.Persistence(gap);
        double walkPersistence = rates.WalkPersistence(gap);
        double covariance = walkPersistence * persistence * state.Covariance;
        double walk = (walkPersistence * walkPersistence * state.WalkVariance) + rates.WalkOver(gap, walkPersistence);
        double spell = rates.Spell - (persistence * persistence * state.SpellKnown);
        double lateness = isLate ? rates.WalkOver(distance) + (2 * rates.Spell * (1 - rates.Persistence(distance))) : 0;
        return new(
            isLate ? last : time, gap, walkPersistence, persistence, walk + covariance, spell + covariance, lateness);
    }

    /// <summary>Writes what the earlier rows do not predict of a raw row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Innovate(in DriftStep step, ReadOnlySpan<double> raw, Span<double> innovation)
    {
        Span<double> walks = Walks;
        Span<double> spells = Spells;
        for (int place = 0; place < walks.Length; place++)
        {
            double predicted = (step.WalkPersistence * walks[place]) + (step.Persistence * spells[place]);
            innovation[place] = raw[place] - predicted;
        }
    }

    /// <summary>
    /// Lets later rows have an intercept of their own. That of the earlier ones is fixed at what their means imply.
    /// </summary>
    /// <param name="means">The mean of each entry of the innovations but the last, over the mean of that.</param>
    public void ForgetIntercept(ReadOnlySpan<double> means)
    {
        for (int start = DriftState.Length; start < Numbers.Length; start += Width)
        {
            Span<double> filtered = Numbers.Slice(start, Width);
            Kernels.Vectors.Blend(1, filtered[..^1], -filtered[^1], means, filtered[..^1]);
            filtered[^1] = 0;
        }
    }

    /// <summary>Learns a row from its innovation, whose precision over 1/φ allows for the level's variance.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Update(in DriftStep step, ReadOnlySpan<double> innovation, double precision)
    {
        Span<double> walks = Walks;
        Span<double> spells = Spells;
        double walkGain = step.WalkGain * precision;
        double spellGain = step.SpellGain * precision;
        for (int place = 0; place < walks.Length; place++)
        {
            walks[place] = (step.WalkPersistence * walks[place]) + (walkGain * innovation[place]);
            spells[place] = (step.Persistence * spells[place]) + (spellGain * innovation[place]);
        }

        ref DriftState state = ref State;
        double covariance = step.CovarianceOf(state);
        state.IsStarted = 1;
        state.Time = step.Time;
        state.WalkVariance = double.MaxNative(0, step.WalkGain - covariance - (walkGain * step.WalkGain));
        state.Covariance = covariance - (walkGain * step.SpellGain);
        state.SpellKnown = (step.Persistence * step.Persistence * state.SpellKnown) + (spellGain * step.SpellGain);
    }
}
