using System.Globalization;

namespace Mtlrrc.Cli;

/// <summary>Puts text from a file into a message without letting it flood or steer the terminal.</summary>
internal static class Wording
{
    private const int LongestValue = 60;
    private const int LongestName = 30;
    private const int LongestList = 10;

    public static string Quote(ReadOnlySpan<char> value) => $"'{Name(value, LongestValue)}'";

    /// <summary>Cuts long text short, but never inside a character.</summary>
    public static string Name(ReadOnlySpan<char> value, int longest = LongestName) =>
        value.Length <= longest ? value.ToString() : $"{value[..(char.IsLowSurrogate(value[longest]) ? longest - 1 : longest)]}...";

    public static string List(IReadOnlyCollection<string> values) =>
        string.Join(", ", values.Take(LongestList).Select(value => Quote(value)))
        + (values.Count > LongestList ? $" and {Number(values.Count - LongestList)} more" : "");

    public static string Number(long value) => value.ToString("N0", CultureInfo.InvariantCulture);

    /// <summary>A figure for people to read.</summary>
    public static string Rounded(double value) =>
        !double.IsFinite(value) ? "-"
        : Math.Abs(value) is >= 1e3 and < 1e7 ? value.ToString("N0", CultureInfo.InvariantCulture)
        : value.ToString("g4", CultureInfo.InvariantCulture);

    public static string Count(long count, string noun) => $"{Number(count)} {noun}{(count == 1 ? "" : "s")}";

    /// <summary>An exception's message, less the name of a C# parameter, which means nothing on a command line.</summary>
    public static string Reason(Exception exception) =>
        exception is ArgumentException && exception.Message.IndexOf(" (Parameter '", StringComparison.Ordinal) is > 0 and int end ? exception.Message[..end] : exception.Message;

    public static string OneLine(string text) =>
        string.Concat(text.Select(c => char.IsControl(c) || c is '\u2028' or '\u2029' ? $"\\u{(int)c:x4}" : c.ToString()));
}
