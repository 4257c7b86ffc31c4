using System.Globalization;

namespace Mtlrrc.Cli;

/// <summary>Turns days since 1970, as which dates are read, back into dates.</summary>
internal static class Dates
{
    private static readonly double First = (DateTime.MinValue - DateTime.UnixEpoch).TotalDays;
    private static readonly double Last = (DateTime.MaxValue.Date - DateTime.UnixEpoch).TotalDays;

    public static double Clamp(double days) => Math.Clamp(days, First, Last);

    public static DateTime Of(double days) =>
        DateTime.UnixEpoch.AddSeconds(Math.Round(Clamp(days) * TimeSpan.SecondsPerDay));

    /// <summary>The date, with the time of day unless that is midnight.</summary>
    public static string Spell(double days) => Of(days).ToString(
        Of(days).TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture);
}
