namespace Mtlrrc.Cli;

internal enum AxisScale
{
    Linear,
    Logarithmic,

    /// <summary>Square roots, with their signs. It spreads out small values, and can show zero.</summary>
    Root,

    /// <summary>Days since 1970, which are labelled as dates.</summary>
    Calendar,

    /// <summary>A time that is a number. Its labels have no commas, since it may be a year.</summary>
    Clock,
}

/// <summary>A labelled value of an axis.</summary>
internal readonly record struct Tick(double Value, string Label)
{
    private const double LetterWidth = 7;

    /// <summary>A little more than the label takes up in the usual type.</summary>
    public double Width => LetterWidth * Label.Length;
}

/// <summary>
/// Maps a range of values, with a little room at each end, to positions from <c>start</c> to <c>end</c>.
/// </summary>
internal sealed class Axis
{
    private readonly double _low, _high, _start, _end;
    private readonly AxisScale _scale;

    /// <summary>Values that the scale cannot show are ignored here, and drawn at its edge.</summary>
    public Axis(IEnumerable<double> values, AxisScale scale, double start, double end)
    {
        _scale = scale;
        _start = start;
        _end = end;
        double[] scaled = [.. values.Select(Scale).Where(double.IsFinite).DefaultIfEmpty(0)];
        double low = scaled.Min(), high = scaled.Max();
        double size = Math.Max(Math.Abs(low), Math.Abs(high));
        double room = high - low > 1e-9 * size ? 0.06 * (high - low)
            : scale == AxisScale.Logarithmic || size == 0 ? 1
            : 0.1 * size;
        _low = low - room;
        _high = high + room;
    }

    public double this[double value] =>
        double.IsNaN(Scale(value))
            ? _start
            : double.Lerp(_start, _end, Math.Clamp((Scale(value) - _low) / (_high - _low), 0, 1));

    /// <summary>At most about <paramref name="most"/> round values inside the range.</summary>
    public Tick[] Ticks(int most)
    {
        if (_scale == AxisScale.Calendar)
        {
            return [.. CalendarTicks.Between(_low, _high, most)];
        }

        double[] values = _scale switch
        {
            AxisScale.Logarithmic => [.. LogarithmicTicks(most)],
            AxisScale.Root => [.. RoundValues(_low, _high, most).Select(root => root * Math.Abs(root))],
            _ => [.. RoundValues(_low, _high, most)],
        };
        return [.. values.Zip(TickLabels.Of(values, _scale), (value, label) => new Tick(value, label))];
    }

    /// <summary>As many of up to <paramref name="most"/> ticks as have room for their labels side by side.</summary>
    public Tick[] TicksAcross(int most)
    {
        const double Space = 6;
        Tick[] ticks = Ticks(most);
        bool isCrowded = ticks.Zip(ticks.Skip(1)).Any(pair =>
            this[pair.Second.Value] - this[pair.First.Value] < ((pair.First.Width + pair.Second.Width) / 2) + Space);
        return isCrowded && most > 1 ? TicksAcross(most - 1) : ticks;
    }

    public static double Apply(AxisScale scale, double value) => scale switch
    {
        AxisScale.Logarithmic => Math.Log10(value),
        AxisScale.Root => Math.CopySign(Math.Sqrt(Math.Abs(value)), value),
        _ => value,
    };

    /// <summary>The least of 1, 2 and 5 times a power of ten that is no smaller than a positive value.</summary>
    public static double RoundUp(double value)
    {
        double power = Math.Pow(10, Math.Floor(Math.Log10(value)));
        return power * (value / power) switch { <= 1 => 1, <= 2 => 2, <= 5 => 5, _ => 10 };
    }

    private static IEnumerable<double> RoundValues(double low, double high, int most, double leastStep = 0)
    {
        double step = RoundUp(Math.Max(leastStep, (high - low) / most));
        return Enumerable.Range(0, most + 1)
            .Select(i => (Math.Ceiling(low / step) + i) * step)
            .Where(tick => tick <= high);
    }

    private IEnumerable<double> LogarithmicTicks(int most)
    {
        double low = Math.Pow(10, _low), high = Math.Pow(10, _high);
        return (_high - _low) switch
        {
            >= 2 => RoundValues(_low, _high, most, leastStep: 1).Select(exponent => Math.Pow(10, exponent)),
            >= 0.8 => Enumerable.Range((int)Math.Floor(_low), 3)
                .SelectMany(exponent => new[] { Math.Pow(10, exponent), 3 * Math.Pow(10, exponent) })
                .Where(tick => tick >= low && tick <= high),
            _ => RoundValues(low, high, most),
        };
    }

    private double Scale(double value) => Apply(_scale, value);
}
