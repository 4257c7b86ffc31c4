using System.Globalization;
using System.Text;

namespace Mtlrrc.Cli;

/// <summary>Points out ids or levels that differ as text but were probably meant to be one.</summary>
internal static class LookAlikes
{
    public static void Notify(Table table, string column, IReadOnlyList<string> values, string kind)
    {
        bool foldAccents = values.Any(value => value.Any(IsAccent));
        Dictionary<string, string> seen = new(StringComparer.OrdinalIgnoreCase);
        foreach (string value in values)
        {
            string key = FoldNumbers((Ascii.IsValid(value) ? value : Fold(value, foldAccents)).TrimEnd('.'));
            if (!seen.TryAdd(key, value))
            {
                table.Notify(
                    $"column {Wording.Quote(column)} keeps {Wording.List([seen[key], value])} as separate {kind}. "
                    + "If they mean the same, type them alike.");
                return;
            }
        }
    }

    // A number may be padded, as 001, or have been through a column of fractions, as 1.0.
    private static string FoldNumbers(string value) => value.Contains('0', StringComparison.Ordinal)
        ? string.Join('/', value.Split('/').Select(part => FoldNumber(Spellings.Canonical(part))))
        : value;

    private static string FoldNumber(ReadOnlySpan<char> part) =>
        part.ContainsAnyExceptInRange('0', '9') ? part.ToString() : part.TrimStart('0').ToString().PadLeft(1, '0');

    private static bool IsAccent(char c) => c is >= '\u0300' and <= '\u036F';

    // Unicode normalisation needs ICU, which many containers lack, so any accented letter stands for any other.
    private static string Fold(string value, bool foldAccents)
    {
        var key = new StringBuilder();
        foreach (char c in value.Where(c => char.GetUnicodeCategory(c) != UnicodeCategory.Format))
        {
            if (IsAccent(c) && key.Length > 0)
            {
                key[^1] = '\uFFFD';
            }
            else
            {
                key.Append(
                    foldAccents && c is (>= '\u00C0' and <= '\u024F') or (>= '\u1E00' and <= '\u1EFF')
                        ? '\uFFFD'
                        : NumberText.ToAscii(c));
            }
        }

        return key.ToString();
    }
}
