namespace Mtlrrc.Cli;

/// <summary>
/// Headers of several rows, as pandas writes for columns with several levels. The last row may name the index alone:
/// <code>
///     ,    ,price,y
///     ,    ,mean ,sum
/// task,week,     ,
/// </code>
/// </summary>
internal static class StackedHeader
{
    /// <summary>The stacks that include a row, and whether each could be nothing else.</summary>
    public static IEnumerable<(HeaderPlace Stack, bool IsUnmistakable)> Around(string[][] rows, int row)
    {
        // Where the index has one name, its row passes for a title, and the row below for the start.
        for (int last = Math.Max(1, row - 1); last < rows.Length - 1; last++)
        {
            int indexWidth = Array.IndexOf(rows[last], "");
            if (indexWidth <= 0 || rows[last].Skip(indexWidth).Any(cell => cell != ""))
            {
                continue;
            }

            int top = last;
            while (top > 0 && IsLevel(rows[top - 1], indexWidth, rows[last].Length))
            {
                top--;
            }

            if (top < last && top <= row)
            {
                string[] names = [.. rows[last][..indexWidth], .. Merge(rows[top..last]).Skip(indexWidth)];
                bool isBare = rows[top][0] == "" && !rows[top..(last + 1)].Any(HeaderSearch.HasNumber);
                yield return (new HeaderPlace(top, names, last + 1 - top), isBare && last - top > 1);
            }
        }

        for (int top = Math.Max(0, row - 1); top <= row && top + 2 < rows.Length; top++)
        {
            if (IsSecondRow(rows[top], rows[top + 1], rows[top + 2]))
            {
                yield return (new HeaderPlace(top, Merge(rows[top..(top + 2)]), 2), true);
            }
        }
    }

    // The first cell may hold the level's own name.
    private static bool IsLevel(string[] cells, int indexWidth, int width) =>
        cells.Length == width && cells[1..indexWidth].All(cell => cell == "") && cells[indexWidth] != "";

    // No row of data has words where the next has numbers, and nothing in its first cell.
    private static bool IsSecondRow(string[] above, string[] cells, string[] below)
    {
        if (cells is not ["", ..] || cells.Length != above.Length || cells.Length != below.Length
            || HeaderSearch.HasNumber(above) || HeaderSearch.HasNumber(cells))
        {
            return false;
        }

        int[] filled = [.. Enumerable.Range(0, cells.Length).Where(column => cells[column] != "")];
        return filled.All(column => above[column] != "")
            && filled.Any(column => NumberText.LooksNumeric(below[column]));
    }

    /// <summary>A column goes by its top name, and by all of them where that is shared: <c>price_mean</c>.</summary>
    private static string[] Merge(string[][] levels)
    {
        Dictionary<string, int> uses = levels[0].CountBy(name => name).ToDictionary();
        return
        [
            .. levels[0].Select((name, column) => uses[name] == 1
                ? name
                : string.Join('_', levels.Select(level => level[column]).Where(part => part != ""))),
        ];
    }
}
