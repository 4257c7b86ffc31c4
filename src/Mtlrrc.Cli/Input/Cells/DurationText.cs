using System.Buffers;
using System.Globalization;
using System.Text.RegularExpressions;

namespace Mtlrrc.Cli;

/// <summary>
/// The ways a duration is spelled: <c>1 days 10:00:00</c>, <c>1.10:00:00</c>, <c>34:00:00</c>,
/// <c>P1DT10H</c>, <c>1d 10h</c>.
/// </summary>
internal static partial class DurationText
{
    private const int LongestDuration = 64;
    private const string Amount = @"[0-9]{1,9}(\.[0-9]{1,12})?";

    private static readonly SearchValues<char> Marks = SearchValues.Create(":dhmsDHMS");

    private static readonly (string Group, long Ticks)[] Parts =
    [
        ("d", TimeSpan.TicksPerDay), ("h", TimeSpan.TicksPerHour),
        ("m", TimeSpan.TicksPerMinute), ("s", TimeSpan.TicksPerSecond),
    ];

    /// <param name="cell">The text.</param>
    /// <param name="duration">What it spells.</param>
    /// <param name="isSure">False if it could also be a time of day, or a number with one unit.</param>
    public static bool TryParse(ReadOnlySpan<char> cell, out TimeSpan duration, out bool isSure)
    {
        duration = default;
        isSure = false;
        if (cell.Length > LongestDuration || cell is not [(>= '0' and <= '9') or '-' or 'P', _, ..]
            || !cell.ContainsAny(Marks) || Spelling().Match(cell.ToString()) is not { Success: true } match)
        {
            return false;
        }

        decimal[] ticks = Array.ConvertAll(Parts, part => Read(match.Groups[part.Group]) * part.Ticks);
        decimal clock = ticks[1] + ticks[2] + ticks[3];

        // Python signs the days alone: -1 day, 22:00:00 is two hours below zero.
        bool isNegative = cell[0] == '-';
        decimal total = match.Groups["apart"].Success
            ? (isNegative ? -ticks[0] : ticks[0]) + (match.Groups["back"].Success ? -clock : clock)
            : (isNegative ? -1 : 1) * (ticks[0] + clock);
        int parts = Parts.Count(part => match.Groups[part.Group].Success);
        if (parts == 0 || Math.Abs(total) > long.MaxValue)
        {
            return false;
        }

        duration = new TimeSpan((long)total);
        isSure = cell.Contains(':')
            ? match.Groups["d"].Success || isNegative || total > TimeSpan.TicksPerDay
            : parts > 1 || cell.Contains('T');
        return true;
    }

    private static decimal Read(Group amount) =>
        amount.Success ? decimal.Parse(amount.ValueSpan, CultureInfo.InvariantCulture) : 0;

    [GeneratedRegex(
        $$"""
        ^-?(
            ((?<d>[0-9]{1,9})((?<apart>\ days?,?\ (\+|(?<back>-))?)|\.))?
                (?<h>[0-9]{1,9}):(?<m>[0-5][0-9]):(?<s>[0-5][0-9](\.[0-9]{1,12})?)
          | P((?<d>{{Amount}})D)?(T((?<h>{{Amount}})H)?((?<m>{{Amount}})M)?((?<s>{{Amount}})S)?)?
          | ((?<d>{{Amount}})\ ?(days?|d),?\ ?)?((?<h>{{Amount}})\ ?(hours?|h),?\ ?)?
                ((?<m>{{Amount}})\ ?(minutes?|mins?|m),?\ ?)?((?<s>{{Amount}})\ ?(seconds?|secs?|s))?
        )$
        """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex Spelling();
}
