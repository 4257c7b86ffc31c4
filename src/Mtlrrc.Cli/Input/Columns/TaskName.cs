namespace Mtlrrc.Cli;

/// <summary>Spells the id of a task that several columns name together, as <c>north/shoes</c>.</summary>
internal static class TaskName
{
    private const char Separator = '/';

    /// <summary>The text of the current row's task columns.</summary>
    public static ReadOnlySpan<char> Of(CsvTable table, int[] columns) =>
        columns is [int only] ? table[only] : Join(table, columns);

    /// <summary>The id of the task that a response column stands for, within the row's group if it has one.</summary>
    public static string WithResponse(string group, string response) =>
        group == "" ? response : $"{group}{Separator}{Escape(response)}";

    /// <summary>The words that place a faulty cell in its task, ending in a space; or none.</summary>
    public static string Mention(CsvTable table, int[] columns) =>
        columns is [] ? "" : $"in task {Wording.Quote(Of(table, columns))} ";

    private static string Join(CsvTable table, int[] columns) =>
        string.Join(Separator, columns.Select(column => Escape(table[column].ToString())));

    // Otherwise a/b with c, and a with b/c, would be one task.
    private static string Escape(string part) =>
        part.Replace(@"\", @"\\", StringComparison.Ordinal)
            .Replace($"{Separator}", $@"\{Separator}", StringComparison.Ordinal);
}
