namespace Mtlrrc.Cli;

/// <summary>Maps a range of values, with a little room at each end, to positions from <c>start</c> to <c>end</c>.</summary>
internal sealed class Axis
{
    private readonly double _low, _high, _start, _end;
    private readonly bool _logarithmic;

    /// <summary>Values that the scale cannot show are ignored here, and drawn at its edge.</summary>
    public Axis(IEnumerable<double> values, bool logarithmic, double start, double end)
    {
        (_logarithmic, _start, _end) = (logarithmic, start, end);
        double[] scaled = [.. values.Select(Scale).Where(double.IsFinite).DefaultIfEmpty(0)];
        (double low, double high) = (scaled.Min(), scaled.Max());
        double size = Math.Max(Math.Abs(low), Math.Abs(high));
        double room = high - low > 1e-9 * size ? 0.06 * (high - low) : logarithmic || size == 0 ? 1 : 0.1 * size;
        (_low, _high) = (low - room, high + room);
    }

    public double this[double value] => double.Lerp(_start, _end, Math.Clamp(((double.IsNaN(Scale(value)) ? _low : Scale(value)) - _low) / (_high - _low), 0, 1));

    /// <summary>At most about <paramref name="most"/> round values inside the range.</summary>
    public IEnumerable<double> Ticks(int most)
    {
        if (!_logarithmic)
        {
            return RoundValues(_low, _high, most);
        }

        double low = Math.Pow(10, _low), high = Math.Pow(10, _high);
        return _high - _low >= 2 ? RoundValues(_low, _high, most, leastStep: 1).Select(exponent => Math.Pow(10, exponent))
            : _high - _low >= 0.8 ? Enumerable.Range((int)Math.Floor(_low), 3).SelectMany(exponent => new[] { Math.Pow(10, exponent), 3 * Math.Pow(10, exponent) }).Where(tick => tick >= low && tick <= high)
            : RoundValues(low, high, most);
    }

    private static IEnumerable<double> RoundValues(double low, double high, int most, double leastStep = 0)
    {
        double rough = Math.Max(leastStep, (high - low) / most), power = Math.Pow(10, Math.Floor(Math.Log10(rough)));
        double step = power * (rough / power) switch { <= 1 => 1, <= 2 => 2, <= 5 => 5, _ => 10 };
        return Enumerable.Range(0, most + 1).Select(i => (Math.Ceiling(low / step) + i) * step).Where(tick => tick <= high);
    }

    private double Scale(double value) => _logarithmic ? Math.Log10(value) : value;
}
