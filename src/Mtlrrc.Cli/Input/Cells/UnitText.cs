using System.Buffers;
using System.Globalization;

namespace Mtlrrc.Cli;

/// <summary>Numbers that carry a unit: <c>$3.05</c>, <c>3,05 €</c>, <c>5%</c>, <c>12 kg</c>.</summary>
internal static class UnitText
{
    public const string Percent = "%";

    private const int LongestCell = 64;

    private static readonly SearchValues<char> NotInUnits = SearchValues.Create("0123456789+-<>(),");

    private static readonly HashSet<string> Currencies = Words(
        "USD EUR GBP JPY CNY RMB CHF CAD AUD NZD SEK NOK DKK ISK PLN CZK HUF RON BGN RUB UAH TRY INR PKR BRL MXN ARS "
        + "CLP COP PEN ZAR NGN KES EGP AED SAR ILS KRW SGD HKD TWD THB IDR MYR PHP VND "
        + "kr kr. Kr Kr. zł Kč Ft Fr. SFr. Rs Rs. Rp Rp. RM TL lei руб руб. грн 円 元 원");

    private static readonly HashSet<string> Measures = Words(
        "mg g kg Kg KG t lb lbs oz mm cm m km in ft yd mi ml mL cl l L gal m² m2 m³ m3 ha sqft ns µs μs us ms s sec min "
        + "h hr hrs d day days week weeks month months year years yr yrs ° °C °F ℃ W kW MW Wh kWh MWh V Hz kHz MHz GHz "
        + "kB KB MB GB TB KiB MiB GiB mph km/h m/s kcal cal Pa kPa hPa bar psi ppm ‰ k K M bn");

    private static readonly HashSet<string> Ordinals = Words("st nd rd th ST ND RD TH er re e ème eme º ª");

    /// <summary>Reads a number and its unit, which is empty if it has none. A percentage becomes a fraction.</summary>
    public static bool TryParse(ReadOnlySpan<char> cell, DecimalMark mark, out double value, out string unit)
    {
        unit = "";
        return NumberText.TryParse(cell, mark, out value)
            || (cell.Length <= LongestCell && TryParseSigned(cell, mark, out value, out unit));
    }

    /// <summary>Whether it is money or a percentage, which no label would be mistaken for.</summary>
    public static bool IsMoneyOrPercent(string unit) =>
        unit == Percent || Currencies.Contains(unit) || unit.Any(IsCurrencySign);

    public static bool IsWellKnown(string unit) => IsMoneyOrPercent(unit) || Measures.Contains(unit);

    /// <summary>Whether two units are one, as <c>day</c> and <c>days</c> are.</summary>
    public static bool AreSame(string first, string second) =>
        first == second || IsPlural(first, second) || IsPlural(second, first);

    private static bool IsPlural(string plural, string singular) =>
        singular.Length >= 2
        && plural.StartsWith(singular, StringComparison.Ordinal)
        && plural.AsSpan(singular.Length) is "s" or "es" or "e" or "n" or "en";

    private static bool TryParseSigned(ReadOnlySpan<char> cell, DecimalMark mark, out double value, out string unit)
    {
        Span<char> plain = stackalloc char[cell.Length];
        for (int i = 0; i < cell.Length; i++)
        {
            plain[i] = NumberText.ToAscii(cell[i]);
        }

        // Accounts put the sign outside the currency: -$3 and ($3).
        bool bracketed = plain is ['(', .., ')'];
        bool signed = plain is ['-' or '+', var next, ..] && !char.IsAsciiDigit(next) && next is not ('.' or ',');
        ReadOnlySpan<char> rest = bracketed ? plain[1..^1] : signed ? plain[1..] : plain;
        if (!TryParseUnsigned(rest, mark, out value, out unit))
        {
            return false;
        }

        value = bracketed || (signed && plain[0] == '-') ? -value : value;
        value = unit == Percent ? Hundredth(value) : value;
        return true;
    }

    private static bool TryParseUnsigned(ReadOnlySpan<char> text, DecimalMark mark, out double value, out string unit)
    {
        value = 0;
        int start = text.IndexOfAnyInRange('0', '9');
        if (start < 0)
        {
            // The accounting format writes zero as a dash beside the currency.
            unit = text.Trim("- ").ToString();
            return text.Count('-') == 1 && unit.Length == 1 && IsCurrencySign(unit[0]);
        }

        int end = EndOfNumber(text, start);
        if (text[..start] is ['.' or ','] or [.., not (>= 'A' and <= 'z'), '.' or ','])
        {
            start--;
        }

        if (text[..start] is [.., '-' or '+'])
        {
            start--;
        }
        else if (text[..start] is [.., '('] && text[end..] is [')', ..])
        {
            start--;
            end++;
        }

        string prefix = text[..start].Trim().ToString();
        string suffix = text[end..].Trim().ToString();
        unit = prefix + suffix;
        bool namesALevel = text[start] == '-' && prefix.All(char.IsLetter) && text[..start] is [.., not ' '];
        return unit != ""
            && (prefix == "" || (IsPrefix(prefix) && !namesALevel))
            && (suffix == "" || IsSuffix(suffix))
            && NumberText.TryParse(text[start..end], mark, out value);
    }

    private static int EndOfNumber(ReadOnlySpan<char> text, int start)
    {
        int end = start;
        while (text[end..] is [>= '0' and <= '9', ..]
            or ['.' or ',' or ' ' or '\'' or 'e' or 'E', >= '0' and <= '9', ..]
            or ['e' or 'E', '+' or '-', >= '0' and <= '9', ..])
        {
            end += char.IsAsciiLetter(text[end]) ? 2 : 1;
        }

        return end;
    }

    // Only money stands in front, since "Store 1" and "Q3" are names.
    private static bool IsPrefix(string prefix) =>
        prefix == Percent
        || Currencies.Contains(prefix)
        || (prefix.Length <= 4 && prefix.Count(IsCurrencySign) == 1
            && prefix.All(c => IsCurrencySign(c) || char.IsAsciiLetterUpper(c)));

    private static bool IsSuffix(string suffix)
    {
        ReadOnlySpan<char> name = suffix is [.., 'm', '2' or '3'] or "ft2" ? suffix.AsSpan(0, suffix.Length - 1) : suffix;
        return (char.IsLetter(name[0]) || IsCurrencySign(name[0]) || name[0] is '%' or '‰' or '°' or '℃' or '/')
            && !name.ContainsAny(NotInUnits)
            && name is not "/"
            && !Ordinals.Contains(suffix)
            && CalendarWords.Month(suffix) == 0;
    }

    private static bool IsCurrencySign(char c) => char.GetUnicodeCategory(c) == UnicodeCategory.CurrencySymbol;

    // Dividing in decimal makes 12.3% the very number that 0.123 is.
    private static double Hundredth(double value) =>
        Math.Abs(value) is > 1e-9 and < 1e15 && (double)(decimal)value == value
            ? (double)((decimal)value / 100)
            : value / 100;

    private static HashSet<string> Words(string list) => new(list.Split(' '), StringComparer.Ordinal);
}
