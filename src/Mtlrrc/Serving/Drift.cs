namespace Mtlrrc;

/// <summary>
/// How the level of a typical task moves in time: a trend that all tasks share, a random walk, and spells that pass.
/// Sizes are on the link's scale, and times in the units of the rows' times.
/// </summary>
public sealed class Drift
{
    private Drift(Timeline timeline, Population population)
    {
        DriftRates rates = timeline.Rates;
        double noise = population.Design.ResponseScale * Math.Sqrt(population.Noise.Level);
        Step = rates.Step;
        WalkDeviation = noise * Math.Sqrt(rates.Walk);
        WalkDuration = rates.Step / rates.WalkReturn;
        SpellDeviation = noise * Math.Sqrt(rates.Spell);
        SpellDuration = rates.Spell > 0 ? rates.Duration : 0;
        Trend = rates.Trend;
        LastTime = timeline.Now;
    }

    /// <summary>The usual time between a task's rows.</summary>
    public double Step { get; }

    /// <summary>
    /// The standard deviation of the walk over one <see cref="Step"/>. It grows with the root of the time.
    /// </summary>
    public double WalkDeviation { get; }

    /// <summary>
    /// The time in which a move of the walk shrinks to 37%. It is infinite unless the rows show that such moves pass.
    /// </summary>
    public double WalkDuration { get; }

    /// <summary>The standard deviation of the spells.</summary>
    public double SpellDeviation { get; }

    /// <summary>The time in which a spell shrinks to 37% of its size; 0 if there are none.</summary>
    public double SpellDuration { get; }

    /// <summary>What every task gains in a unit of time.</summary>
    public double Trend { get; }

    /// <summary>The latest time that the rows have reached. A prediction without a time is for this one.</summary>
    public double LastTime { get; }

    internal static Drift? Of(Timeline? timeline, Population? population) =>
        timeline is null ? null : new(timeline, population!);
}
