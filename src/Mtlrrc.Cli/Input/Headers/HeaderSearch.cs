namespace Mtlrrc.Cli;

/// <summary>Where a table starts among the rows of a file that are not blank.</summary>
/// <param name="Top">The header's first row, or the first row of data if there may be no header.</param>
/// <param name="Names">The columns' names, if the header takes several rows.</param>
/// <param name="Height">How many rows those names take.</param>
internal readonly record struct HeaderPlace(int Top, string[]? Names = null, int Height = 0)
{
    /// <summary>The first row that is left for the table to read.</summary>
    public int Start => Top + Height;

    public void Report(string file, long topLine, ReadOptions options)
    {
        if (Top > 0)
        {
            options.Notify(file, $"the table starts on line {topLine}; the text above it is skipped.");
        }

        if (Names is not null)
        {
            options.Notify(file, $"the header takes {Height} lines, and names the columns {Wording.List(Names)}.");
        }
    }
}

/// <summary>Tells a header from the titles above it and the data below, in text and in workbooks alike.</summary>
internal sealed class HeaderSearch(IEnumerable<string> expectedNames)
{
    /// <summary>How far down a header may lie.</summary>
    public const int RowsSearched = 100;

    private const int MostStackedRows = 5;

    private readonly HashSet<string> _expected = new(
        expectedNames.Select(name => name.Trim()).Where(name => name != ""), StringComparer.OrdinalIgnoreCase);

    public bool ExpectsNames => _expected.Count > 0;

    public static bool HasNumber(string[] cells) => cells.Any(cell => NumberText.IsNumberOrMarker(cell));

    /// <summary>Whether a row above the first with a number is a title, and so no header of it.</summary>
    public static bool IsTitle(string[] above, string[] data) =>
        above.Count(cell => cell != "") == 1 && data.Count(cell => cell != "") > 1 && above[0] != "";

    /// <summary>Whether a row has the expected names. One match proves little: y is also a label.</summary>
    public bool IsHeader(string[] cells) => ExpectsNames && Matches(cells) >= Math.Min(2, _expected.Count);

    /// <summary>Widens the likeliest header row to the header of several rows that it may be part of.</summary>
    /// <param name="likeliest">That row's number.</param>
    /// <param name="count">The number of rows.</param>
    /// <param name="cellsOf">The cells of a row.</param>
    public HeaderPlace Settle(int likeliest, int count, Func<int, string[]> cellsOf)
    {
        int first = Math.Max(0, likeliest - MostStackedRows);
        int end = Math.Min(count, likeliest + MostStackedRows + 1);
        string[][] rows = [.. Enumerable.Range(first, end - first).Select(cellsOf)];
        int row = likeliest - first;
        foreach ((HeaderPlace stack, bool isUnmistakable) in StackedHeader.Around(rows, row))
        {
            int gain = Matches(stack.Names!) - Matches(rows[row]);
            if (gain > 0 || (gain == 0 && isUnmistakable))
            {
                return stack with { Top = first + stack.Top };
            }
        }

        return new HeaderPlace(likeliest);
    }

    private int Matches(string[] cells) => cells.Where(_expected.Contains).Distinct().Count();
}
