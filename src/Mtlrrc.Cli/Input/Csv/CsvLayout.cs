namespace Mtlrrc.Cli;

/// <summary>A file's separator, and where its table starts below any title.</summary>
/// <param name="Separator">The character between cells.</param>
/// <param name="Header">Its header, among the lines that are not blank.</param>
/// <param name="HeaderLine">The number of the header's first line.</param>
/// <param name="Start">The position of the first character that is left to read.</param>
/// <param name="LinesBefore">How many lines precede that.</param>
internal sealed record CsvLayout(char Separator, HeaderPlace Header, int HeaderLine, int Start, int LinesBefore)
{
    // The comma is last because it also turns up inside numbers.
    private const string Separators = "\t;|,";

    /// <summary>
    /// Takes the line with the expected names as the header, or failing that the last line above the numbers.
    /// </summary>
    public static CsvLayout Detect(string file, string head, HeaderSearch search, DecimalMark mark)
    {
        List<Line> lines = [.. SplitLines(head).Take(HeaderSearch.RowsSearched)];
        string separators = Separators;
        if (lines.Count > 0 && DeclaredSeparator(lines[0].Text) is char declared)
        {
            separators = declared.ToString();
            lines.RemoveAt(0);
        }

        if (lines.Count == 0)
        {
            throw InputException.In(file, "the file is empty.");
        }

        (char separator, int first) = FindByNames(lines, separators, search)
            ?? (IsSpaceSeparated(lines)
                ? FindByNames(lines, " ", search) ?? FindByShape(file, lines, " ", mark)
                : FindByShape(file, lines, separators, mark));
        HeaderPlace header = search.Settle(first, lines.Count, line => Cells(lines[line], separator));
        Line start = lines[header.Start];
        return new CsvLayout(separator, header, lines[header.Top].Index + 1, start.Start, start.Index);
    }

    private static (char, int)? FindByNames(List<Line> lines, string separators, HeaderSearch search)
    {
        for (int i = 0; i < lines.Count && search.ExpectsNames; i++)
        {
            foreach (char separator in separators)
            {
                if (search.IsHeader(Cells(lines[i], separator)))
                {
                    return (separator, i);
                }
            }
        }

        return null;
    }

    private static (char, int) FindByShape(string file, List<Line> lines, string separators, DecimalMark mark)
    {
        bool commasAreDecimal = mark == DecimalMark.Comma
            && lines.TrueForAll(line => Cells(line, ',').Length <= 2 && !line.Text.Contains('"'));
        List<Line> lowerHalf = lines[(lines.Count / 2)..];
        char separator = separators.FirstOrDefault(
            candidate =>
                2 * lowerHalf.Count(line => Cells(line, candidate).Length > 1) >= lowerHalf.Count
                    && !(candidate == ',' && commasAreDecimal),
            separators.Length == 1 ? separators[0] : commasAreDecimal ? ';' : ',');

        int firstData = lines.FindIndex(
            line => !line.Text.StartsWith("# ", StringComparison.Ordinal)
                && HeaderSearch.HasNumber(Cells(line, separator)));
        if (firstData <= 0)
        {
            return (separator, 0);
        }

        string[] above = Cells(lines[firstData - 1], separator), data = Cells(lines[firstData], separator);
        if (separator == ',' && mark == DecimalMark.Detect && above.Length == 1 && data.Length == 2
            && lines.Skip(firstData).All(line => NumberText.IsNumberOrMarker(line.Text)))
        {
            throw InputException.At(
                file,
                lines[firstData].Index + 1,
                $"{Wording.Quote(lines[firstData].Text)} could be one number or two. "
                + "Pass --decimal comma or --decimal point.");
        }

        return (separator, HeaderSearch.IsTitle(above, data) ? firstData : firstData - 1);
    }

    // Spaces turn up in titles and names, so they separate only where nothing else could.
    private static bool IsSpaceSeparated(List<Line> lines) =>
        lines[(lines.Count / 2)..].Select(line => OutsideQuotes(line.Text.Trim()))
            .All(text => !text.AsSpan().ContainsAny(Separators) && text.Contains(' '));

    private static string OutsideQuotes(string line) => string.Concat(line.Split('"').Where((_, piece) => piece % 2 == 0));

    private static char? DeclaredSeparator(string line)
    {
        ReadOnlySpan<char> text = line.AsSpan().TrimStart('"');
        return text.Length > 4 && text.StartsWith("sep=", StringComparison.OrdinalIgnoreCase)
            && (Separators + ": ").Contains(text[4])
            ? text[4]
            : null;
    }

    private static string[] Cells(Line line, char separator)
    {
        using var records = new CsvRecords("", new StringReader(line.Text), separator, checkQuotes: false);
        return records.MoveNext() ? records.ToStrings() : [];
    }

    private static IEnumerable<Line> SplitLines(string head)
    {
        for (int start = 0, index = 0; start < head.Length; index++)
        {
            int length = head.AsSpan(start).IndexOfAny('\r', '\n');
            string text = length < 0 ? head[start..] : head.Substring(start, length);
            if (text.Any(c => !char.IsWhiteSpace(c) && c != '"' && !Separators.Contains(c)))
            {
                yield return new Line(text, start, index);
            }

            start += text.Length;
            start += head.AsSpan(start).StartsWith("\r\n") ? 2 : 1;
        }
    }

    private readonly record struct Line(string Text, int Start, int Index);
}
