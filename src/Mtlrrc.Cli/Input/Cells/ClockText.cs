using System.Globalization;

namespace Mtlrrc.Cli;

/// <summary>The time of day that ends a timestamp: <c>14:30</c>, <c>2:30:15.5 PM</c>, <c>14:30+02:00</c>.</summary>
internal static class ClockText
{
    private const int SecondsPerMinute = 60, SecondsPerHour = 3600;

    /// <summary>Reads the seconds since midnight, less any offset from UTC.</summary>
    public static bool TryParse(ReadOnlySpan<char> text, out double seconds)
    {
        seconds = 0;
        if (!Take(ref text, out int hour) || !Skip(ref text, ":") || !Take(ref text, out int minute))
        {
            return false;
        }

        int second = 0;
        if (Skip(ref text, ":") && !Take(ref text, out second))
        {
            return false;
        }

        double fraction = TakeFraction(ref text);
        text = text.TrimStart();
        bool afternoon = Skip(ref text, "PM") || Skip(ref text, "p.m.");
        if (afternoon || Skip(ref text, "AM") || Skip(ref text, "a.m."))
        {
            if (hour > 12)
            {
                return false;
            }

            hour = (hour % 12) + (afternoon ? 12 : 0);
        }

        if (hour > 24 || minute > 59 || second > 60 || !TryParseZone(text.TrimStart(), out int offset))
        {
            return false;
        }

        seconds = (hour * SecondsPerHour) + (minute * SecondsPerMinute) + second - offset + fraction;
        return true;
    }

    // A zone's name is passed over: IST or CST may be any of several.
    private static bool TryParseZone(ReadOnlySpan<char> text, out int offset)
    {
        const int LongestName = 4;
        offset = 0;
        int name = text.IndexOfAnyExceptInRange('A', 'Z');
        if (name < 0)
        {
            return text.Length <= LongestName;
        }

        text = text[name..].TrimStart();
        int sign = Skip(ref text, "+") ? 1 : Skip(ref text, "-") ? -1 : 0;
        if (name > LongestName || sign == 0 || !Take(ref text, out int hours))
        {
            return false;
        }

        Skip(ref text, ":");
        Take(ref text, out int minutes);
        offset = sign * ((hours * SecondsPerHour) + (minutes * SecondsPerMinute));
        return text.IsEmpty;
    }

    private static double TakeFraction(ref ReadOnlySpan<char> text)
    {
        if (text is not ['.' or ',', >= '0' and <= '9', ..])
        {
            return 0;
        }

        text = text[1..];
        int digits = text.IndexOfAnyExceptInRange('0', '9') is >= 0 and int end ? end : text.Length;
        double fraction = double.Parse(text[..digits], CultureInfo.InvariantCulture) / Math.Pow(10, digits);
        text = text[digits..];
        return fraction;
    }

    /// <summary>Takes one or two digits.</summary>
    private static bool Take(ref ReadOnlySpan<char> text, out int value)
    {
        value = 0;
        int digits = 0;
        for (; digits < Math.Min(2, text.Length) && char.IsAsciiDigit(text[digits]); digits++)
        {
            value = (10 * value) + (text[digits] - '0');
        }

        text = text[digits..];
        return digits > 0;
    }

    private static bool Skip(ref ReadOnlySpan<char> text, string word)
    {
        bool found = text.StartsWith(word, StringComparison.OrdinalIgnoreCase);
        text = found ? text[word.Length..] : text;
        return found;
    }
}
