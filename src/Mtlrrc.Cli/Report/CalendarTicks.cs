using System.Globalization;

namespace Mtlrrc.Cli;

/// <summary>Ticks at round dates or hours, for an axis of days since 1970.</summary>
internal static class CalendarTicks
{
    private const double DaysInMonth = 30.4;

    private static readonly int[] MonthSteps = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 6000, 12_000, 120_000];
    private static readonly int[] MinuteSteps = [1, 2, 5, 15, 30, 60, 180, 360, 720, 1440, 2880, 7 * 1440, 14 * 1440];

    public static IEnumerable<Tick> Between(double low, double high, int most)
    {
        (low, high) = (Dates.Clamp(low), Dates.Clamp(high));
        double least = (high - low) / most;
        int minutes = Array.Find(MinuteSteps, step => step / 1440.0 >= least);
        int months = MonthSteps.FirstOrDefault(step => step * DaysInMonth >= least, MonthSteps[^1]);
        IEnumerable<double> days = minutes > 0 ? Multiples(low, minutes / 1440.0) : FirstsOfMonths(low, months);
        string format =
            minutes == 0 ? (months < 12 ? "MMM yyyy" : "yyyy") : minutes < 1440 ? "d MMM HH:mm" : "d MMM yy";
        return days.Where(day => day >= low)
            .TakeWhile(day => day <= high)
            .Select(day => new Tick(day, Dates.Of(day).ToString(format, CultureInfo.InvariantCulture)));
    }

    private static IEnumerable<double> Multiples(double low, double step) =>
        Enumerable.Range(0, int.MaxValue).Select(i => (Math.Ceiling(low / step) + i) * step);

    private static IEnumerable<double> FirstsOfMonths(double low, int step)
    {
        int first = Math.Max(12, 12 * Dates.Of(low).Year / step * step);
        for (int month = first; month / 12 <= DateTime.MaxValue.Year; month += step)
        {
            yield return (new DateTime(month / 12, (month % 12) + 1, 1) - DateTime.UnixEpoch).TotalDays;
        }
    }
}
