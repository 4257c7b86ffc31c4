namespace Mtlrrc;

/// <summary>
/// The logarithms in which rates of drift are searched for. Each starts where drift and noise are of a size, and has a
/// weak normal prior about that start.
/// </summary>
internal sealed class DriftCoordinates
{
    private const double PriorDeviation = 4;

    // Where a level moves this many times the noise, no forecast could tell less noise from none.
    private const double LargestRate = 100;

    // A move cannot be seen to pass unless the rows span several of its durations. Slower ones are the walk's.
    private const double DurationsSeen = 5;

    // A shorter spell could not be told from noise.
    private const double LeastSteps = 0.5;

    // By Rate: 0.3 of a row's noise in a step, a third of it the walk's, in spells of three steps.
    private static readonly double[] Start = [Math.Log(0.3), Math.Log(0.5), Math.Log(3), Math.Log(0.5), 0, 0];

    private readonly double _unit;

    // The most steps that a move may last.
    private readonly double _slowest;
    private readonly Rate[] _rates;

    /// <param name="unit">The variance over φ of a typical row's noise, on the link's scale.</param>
    /// <param name="steps">The steps that the rows span.</param>
    /// <param name="hasCounts">Whether rows may have noise of their own on the link's scale.</param>
    /// <param name="learnsNoise">Whether φ may move.</param>
    public DriftCoordinates(double unit, double steps, bool hasCounts, bool learnsNoise)
    {
        _unit = unit;
        _slowest = Math.Max(1, steps / DurationsSeen);
        _rates = [.. Enum.GetValues<Rate>().Where(rate =>
            rate != Rate.Return && (hasCounts || rate != Rate.White) && (learnsNoise || rate != Rate.Noise))];
        Point = Array.ConvertAll(_rates, rate => Start[(int)rate]);
    }

    private DriftCoordinates(DriftCoordinates like, Rate[] rates, double[] point) =>
        (_unit, _slowest, _rates, Point) = (like._unit, like._slowest, rates, point);

    private enum Rate
    {
        /// <summary>The variance that a level gains in a step.</summary>
        Move,

        /// <summary>The odds that this is the walk's.</summary>
        WalkOdds,

        /// <summary>A spell's duration.</summary>
        Steps,

        White,

        /// <summary>What φ is multiplied by.</summary>
        Noise,

        /// <summary>How much faster the walk passes than the slowest that could be seen.</summary>
        Return,
    }

    public double[] Point { get; }

    public double LogPrior =>
        -0.5 * _rates.Select((rate, index) => Math.Pow((Point[index] - Start[(int)rate]) / PriorDeviation, 2)).Sum();

    public double NoiseFactor => ValueOf(Rate.Noise) ?? 1;

    public DriftCoordinates At(double[] point) => new(this, _rates, [.. point]);

    /// <summary>The same once the population has taken the noise's factor.</summary>
    public DriftCoordinates WithoutNoise() =>
        At([.. Point.Select((value, index) => _rates[index] == Rate.Noise ? 0 : value)]);

    /// <summary>The same with a walk that passes, slowly.</summary>
    public DriftCoordinates WithReturn() => new(this, [.. _rates, Rate.Return], [.. Point, Start[(int)Rate.Return]]);

    /// <summary>The same with a spell alone.</summary>
    public DriftCoordinates WithoutWalk()
    {
        Rate[] rates = Array.FindAll(_rates, rate => rate is not (Rate.WalkOdds or Rate.Return));
        return new(this, rates, Array.ConvertAll(rates, rate => Point[Array.IndexOf(_rates, rate)]));
    }

    /// <summary>These rates, with the steps, span and trend of others.</summary>
    public DriftRates RatesOf(DriftRates like)
    {
        double move = _unit * Bounded(Rate.Move, LargestRate);
        double share = Bounded(Rate.WalkOdds, 1);
        double steps = LeastSteps + Bounded(Rate.Steps, _slowest - LeastSteps);
        return like with
        {
            Walk = share * move,
            WalkReturn = ((1 + ValueOf(Rate.Return)) / _slowest) ?? 0,
            Spell = (1 - share) * move / (1 - Math.Exp(-2 / steps)),
            Duration = like.Step * steps,
            White = _unit * Bounded(Rate.White, LargestRate),
        };
    }

    private double? ValueOf(Rate rate) =>
        Array.IndexOf(_rates, rate) is >= 0 and int index ? Math.Exp(Point[index]) : null;

    // A bound is approached smoothly, so that Newton's method feels it coming.
    private double Bounded(Rate rate, double most) => (1 / ((1 / ValueOf(rate)) + (1 / most))) ?? 0;
}
