using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>
/// How the levels of tasks move. A level is a shared trend, a random walk and a spell that passes. Variances are over
/// the task's φ, so a task's rows can be whitened before its noise is known. Times are in the caller's units.
/// </summary>
/// <param name="Step">The usual time between a task's rows.</param>
/// <param name="Tick">The usual time between any two distinct times, in which shared signals fade.</param>
/// <param name="Reach">The longest time over which anything is extrapolated.</param>
internal sealed record DriftRates(double Step, double Tick, double Reach)
{
    /// <summary>The variance that the walk gains in one step.</summary>
    public double Walk { get; init; }

    /// <summary>
    /// The share of the walk that is lost in one step. It is 0 unless the rows show that even slow moves pass.
    /// </summary>
    public double WalkReturn { get; init; }

    /// <summary>The spell's stationary variance.</summary>
    public double Spell { get; init; }

    /// <summary>The time in which a spell shrinks by the factor e.</summary>
    public double Duration { get; init; } = Step;

    /// <summary>The variance of noise on each row's own linear predictor, which overdisperses large counts.</summary>
    public double White { get; init; }

    /// <summary>What every linear predictor gains in a unit of time.</summary>
    public double Trend { get; init; }

    /// <summary>The variance of that.</summary>
    public double TrendVariance { get; init; }

    /// <summary>The time at which the trend is zero.</summary>
    public double Origin { get; init; }

    public bool Drifts => Walk + Spell + White > 0;

    /// <summary>The share of a spell that is left after this long.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Persistence(double gap) => gap == 0 || Spell == 0 ? 1 : Math.Exp(-gap / Duration);

    /// <summary>The same for the walk.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double WalkPersistence(double gap) => WalkReturn == 0 ? 1 : Math.Exp(-WalkReturn * (gap / Step));

    /// <summary>The variance that the walk gains over this long.</summary>
    public double WalkOver(double gap) => WalkOver(gap, WalkPersistence(gap));

    /// <summary>The same, given its persistence over that time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double WalkOver(double gap, double persistence) =>
        Walk * (WalkReturn == 0 ? gap / Step : (1 - (persistence * persistence)) / (2 * WalkReturn));

    /// <summary>The trend at a time, which stops growing one <see cref="Reach"/> from the present.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double TrendAt(double time, double now) =>
        Trend * (double.ClampNative(time, now - Reach, now + Reach) - Origin);

    public static DriftRates Read(BinaryReader fields)
    {
        var rates = new DriftRates(fields.ReadSize(), fields.ReadSize(), fields.ReadSize())
        {
            Walk = fields.ReadSize(),
            WalkReturn = fields.ReadSize(),
            Spell = fields.ReadSize(),
            Duration = fields.ReadSize(),
            White = fields.ReadSize(),
            Trend = fields.ReadNumber(),
            TrendVariance = fields.ReadSize(),
            Origin = fields.ReadNumber(),
        };
        return rates is { Step: > 0, Tick: > 0, Duration: > 0 } ? rates : throw BinaryFields.OutOfRange();
    }

    public void Write(BinaryWriter fields) =>
        fields.WriteNumbers(Step, Tick, Reach, Walk, WalkReturn, Spell, Duration, White, Trend, TrendVariance, Origin);
}
