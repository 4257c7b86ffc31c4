namespace Mtlrrc.Cli;

/// <summary>A line of a summary. One without a label continues the line above.</summary>
internal readonly record struct Fact(string Label, string Text)
{
    public static Fact Blank { get; } = new("", "");
}

/// <summary>Lines up plain text in columns.</summary>
internal static class TextTable
{
    private const int LabelWidth = 14;

    public static void WriteFacts(TextWriter output, IEnumerable<Fact> facts)
    {
        foreach ((string label, string text) in facts)
        {
            output.WriteLine((label.PadRight(LabelWidth) + Wording.OneLine(text)).TrimEnd());
        }
    }

    public static void WriteGrid(TextWriter output, IReadOnlyList<string[]> rows)
    {
        foreach (string line in Align(rows))
        {
            output.WriteLine(line);
        }
    }

    /// <summary>Lines up rows that each start with a label, with the other cells set to the right.</summary>
    public static IEnumerable<string> Align(IReadOnlyList<string[]> rows)
    {
        int[] widths = [.. rows[0].Select((_, column) => rows.Max(row => row[column].Length))];
        string Pad(string cell, int column) => column == 0 ? cell.PadRight(widths[0]) : cell.PadLeft(widths[column]);
        return rows.Select(row => string.Join("  ", row.Select(Pad)));
    }
}
