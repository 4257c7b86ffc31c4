using System.Buffers;
using System.Globalization;

namespace Mtlrrc.Cli;

/// <summary>Spells values as cells of comma-separated output.</summary>
internal static class CsvCell
{
    // Semicolons and tabs too, since some spreadsheets split on them.
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",;\t\"\r\n");

    /// <summary>Quotes text where CSV needs it, and puts an apostrophe before what a spreadsheet would run as a formula.</summary>
    public static string Text(string value)
    {
        if (value.AsSpan().TrimStart() is ['=' or '+' or '-' or '@', ..] && !IsPlainNumber(value))
        {
            value = "'" + value;
        }

        return value.AsSpan().ContainsAny(NeedQuotes) ? $"\"{value.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : value;
    }

    /// <summary>The shortest text that reads back as the same number.</summary>
    public static string Number(double value) => value.ToString(CultureInfo.InvariantCulture);

    public static string Flag(bool value) => value ? "true" : "false";

    private static bool IsPlainNumber(string value) =>
        double.TryParse(value, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) && double.IsFinite(number);
}
