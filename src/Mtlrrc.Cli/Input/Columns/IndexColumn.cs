namespace Mtlrrc.Cli;

/// <summary>The unnamed first column that R and pandas write, which holds row numbers or names.</summary>
internal static class IndexColumn
{
    public static bool HoldsNames(Table table) =>
        table.Header.HasIndex && table.Preview().Sum(row => row[0].ContainsAnyExceptInRange('0', '9') ? 1 : -1) > 0;

    /// <summary>Whether it holds text that repeats, as the names of tasks do and the names of rows do not.</summary>
    public static bool GroupsRows(Table table)
    {
        HashSet<string> seen = new(StringComparer.Ordinal);
        return HoldsNames(table)
            && ColumnSurvey.Take(table, [0])[0].Kind is ColumnKind.Text or ColumnKind.Bands
            && table.Preview().Any(row => !seen.Add(row[0].ToString()));
    }

    /// <param name="table">The table.</param>
    /// <param name="used">The columns that have a role other than that of a feature.</param>
    public static void NoteLeftOut(Table table, int[] used)
    {
        if (table.Header.IndexNames.Except(used.Select(column => table.Header[column])).ToArray() is [_, ..] marked)
        {
            table.Notify($"the file marks {Wording.List(marked)} as its index, which is left out.");
        }

        if (table.Header.HasIndex && !used.Contains(0))
        {
            table.Notify(HoldsNames(table)
                ? "the first column has no name, so it is taken for row names and left out. To use it, "
                    + "name it in the header."
                : "the first column has no name, so it is taken for row numbers and left out.");
        }
    }
}
