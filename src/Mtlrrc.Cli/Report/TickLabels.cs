using System.Globalization;

namespace Mtlrrc.Cli;

/// <summary>Spells the ticks of one axis briefly, in one notation, and with enough digits to tell them apart.</summary>
internal static class TickLabels
{
    private const int MostDecimals = 12;
    private const double SmallestPlain = 1e-3, LargestPlain = 1e5, LargestSuffixed = 1e15;

    private static readonly string[] Suffixes = ["", "k", "M", "B", "T"];

    public static string[] Of(double[] ticks, AxisScale scale)
    {
        double largest = ticks.Select(Math.Abs).DefaultIfEmpty().Max();
        if (largest == 0)
        {
            return Array.ConvertAll(ticks, _ => "0");
        }

        // The ticks of a logarithmic axis differ by whole powers of ten, so no one unit suits them all.
        bool spansDecades = scale == AxisScale.Logarithmic && largest >= 100 * ticks[0];
        bool needsExponent = largest >= LargestSuffixed || (spansDecades ? ticks[0] : largest) < SmallestPlain;
        int PowerOf(double size) =>
            needsExponent ? Magnitude(size)
            : largest < LargestPlain ? 0
            : Math.Max(0, Magnitude(size)) / 3 * 3;

        char style = scale == AxisScale.Clock ? 'F' : 'N';
        return Array.ConvertAll(ticks, tick =>
        {
            int power = PowerOf(spansDecades ? tick : largest);
            double unit = Math.Pow(10, power);
            int decimals = spansDecades ? Decimals([tick], unit) : Decimals(ticks, unit);
            string digits = (tick / unit).ToString($"{style}{decimals}", CultureInfo.InvariantCulture);
            return tick == 0 ? "0" : digits + (needsExponent ? $"e{power}" : Suffixes[power / 3]);
        });
    }

    private static int Magnitude(double size) => (int)Math.Floor(Math.Log10(size) + 1e-9);

    /// <summary>The fewest decimals that show every tick, to within a thousandth of the space between them.</summary>
    private static int Decimals(double[] ticks, double unit)
    {
        double gap = ticks.Length == 1 ? Math.Abs(ticks[0]) : ticks.Zip(ticks.Skip(1), (low, high) => high - low).Min();
        bool Suffices(int decimals) =>
            Array.TrueForAll(ticks, tick => Math.Abs((Math.Round(tick / unit, decimals) * unit) - tick) <= gap / 1000);
        return Enumerable.Range(0, MostDecimals).FirstOrDefault(Suffices, MostDecimals);
    }
}
