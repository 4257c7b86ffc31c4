namespace Mtlrrc.Cli;

/// <summary>A line of a summary. One without a label continues the line above.</summary>
internal readonly record struct Fact(string Label, string Text);

/// <summary>Lines up plain text in columns.</summary>
internal static class TextTable
{
    private const int LabelWidth = 14;

    public static void WriteFacts(TextWriter output, IEnumerable<Fact> facts)
    {
        foreach ((string label, string text) in facts)
        {
            output.WriteLine(label.PadRight(LabelWidth) + Wording.OneLine(text));
        }
    }

    /// <summary>Writes rows that each start with a label, with the other cells set to the right.</summary>
    public static void WriteGrid(TextWriter output, IReadOnlyList<string[]> rows)
    {
        int[] widths = [.. rows[0].Select((_, column) => rows.Max(row => row[column].Length))];
        foreach (string[] row in rows)
        {
            output.WriteLine(string.Join("  ", row.Select((cell, column) => column == 0 ? cell.PadRight(widths[0]) : cell.PadLeft(widths[column]))));
        }
    }
}
