using System.Buffers;
using System.Globalization;

namespace Mtlrrc.Cli;

/// <summary>The ways a number, or the lack of one, is spelled in a cell.</summary>
internal static class NumberText
{
    private const int LongestNumber = 512;

    private static readonly SearchValues<char> PlainCharacters = SearchValues.Create("0123456789+-eE.");
    private static readonly SearchValues<char> WholeNumberCharacters = SearchValues.Create("0123456789+-eE");

    public static bool IsMissing(ReadOnlySpan<char> cell) =>
        cell is "" or "NA" or "N/A" or "n/a" or "#N/A" or "<NA>" or "NaN" or "nan" or "NULL" or "null";

    public static bool IsNumberOrMarker(ReadOnlySpan<char> cell) =>
        !cell.IsEmpty && (IsMissing(cell) || LooksNumeric(cell));

    public static bool IsInfinity(ReadOnlySpan<char> cell) => cell.TrimStart("+-") is "Inf" or "inf" or "Infinity" or "∞";

    /// <summary>Also true of $5, 5% and Inf, none of which should become a level or a column's name.</summary>
    public static bool LooksNumeric(ReadOnlySpan<char> cell) =>
        IsInfinity(cell) || IsAmount(cell, DecimalMark.Point) || IsAmount(cell, DecimalMark.Comma);

    /// <summary>
    /// A quick test that is false of most fractions: only 1.234 and its like can be read with either mark.
    /// </summary>
    public static bool MayFitBothMarks(ReadOnlySpan<char> cell) =>
        cell.ContainsAnyExcept(PlainCharacters) || !cell.Contains('.') || cell is [.., '.', _, _, _] or [.., '-'];

    /// <summary>
    /// Reads a number, which is infinite if it overflows. Thousands marks count only between groups of three.
    /// </summary>
    public static bool TryParse(ReadOnlySpan<char> cell, DecimalMark mark, out double value)
    {
        value = 0;
        if (cell.IsEmpty || cell.Length > LongestNumber)
        {
            return false;
        }

        return !cell.ContainsAnyExcept(mark == DecimalMark.Comma ? WholeNumberCharacters : PlainCharacters)
            && cell[^1] != '-'
            ? double.TryParse(cell, NumberStyles.Float, CultureInfo.InvariantCulture, out value)
            : TryParseSpelled(cell, mark, out value);
    }

    private static bool IsAmount(ReadOnlySpan<char> cell, DecimalMark mark) =>
        UnitText.TryParse(cell, mark, out _, out string unit) && (unit == "" || UnitText.IsMoneyOrPercent(unit));

    private static bool TryParseSpelled(ReadOnlySpan<char> cell, DecimalMark mark, out double value)
    {
        value = 0;
        Span<char> plain = stackalloc char[cell.Length];
        bool negated = cell is ['(', .., ')'] or [_, .., '-'];
        if (negated)
        {
            cell = cell[0] == '(' && cell[^1] == ')' ? cell[1..^1] : cell[..^1];
        }

        (char fractionMark, char groupMark) = mark == DecimalMark.Comma ? (',', '.') : ('.', ',');
        int length = 0, digits = 0;
        bool grouped = false, inWholePart = true;
        foreach (char typed in cell)
        {
            char c = ToAscii(typed);
            if (char.IsAsciiDigit(c))
            {
                digits++;
            }
            else if (grouped && inWholePart && digits != 3)
            {
                return false;
            }
            else if (c == groupMark || c is ' ' or '\'')
            {
                if (!inWholePart || digits is 0 or > 3 || (!grouped && plain[length - digits] == '0'))
                {
                    return false;
                }

                grouped = true;
                digits = 0;
                continue;
            }
            else if (c == fractionMark || c is 'e' or 'E')
            {
                inWholePart = false;
            }
            else if (c is not ('+' or '-') || (negated && length == 0))
            {
                return false;
            }

            plain[length++] = c == fractionMark ? '.' : c;
        }

        if ((grouped && inWholePart && digits != 3)
            || !double.TryParse(plain[..length], NumberStyles.Float, CultureInfo.InvariantCulture, out value))
        {
            return false;
        }

        value = negated ? -value : value;
        return true;
    }

    /// <summary>The plain form of a typographic minus, space or apostrophe, or of a full-width character.</summary>
    public static char ToAscii(char c) => c switch
    {
        < '\u0080' => c,
        '\u2212' or '\u2013' => '-',
        '\u00A0' or '\u2009' or '\u202F' => ' ',
        '\u2019' => '\'',
        >= '\uFF01' and <= '\uFF5E' => (char)(c - '\uFF01' + '!'),
        _ => c,
    };
}
