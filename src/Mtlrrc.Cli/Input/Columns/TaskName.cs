namespace Mtlrrc.Cli;

/// <summary>Reads the id of a row's task.</summary>
internal static class TaskName
{
    /// <summary>The text of the current row's task columns.</summary>
    public static ReadOnlySpan<char> Of(Table table, int[] columns) =>
        columns is [int only] ? table[only] : Join(table, columns);

    /// <summary>The tasks of the rows with this text, as a model spells those that it has.</summary>
    /// <param name="group">The text of the task columns.</param>
    /// <param name="responses">The response columns, if each is a task of its own.</param>
    /// <param name="isKnown">Whether the model has a task; null in training.</param>
    public static string[] IdsOf(string group, IReadOnlyList<string>? responses, Func<string, bool>? isKnown) =>
        responses is null
            ? [Spellings.MatchTask(group, isKnown)]
            : [.. responses.Select(response => Spellings.MatchTask(Spellings.WithResponse(group, response), isKnown))];

    /// <summary>The words that place a faulty cell in its task, ending in a space; or none.</summary>
    public static string Mention(Table table, int[] columns) =>
        columns is [] ? "" : $"in task {Wording.Quote(Of(table, columns))} ";

    private static string Join(Table table, int[] columns) =>
        Spellings.JoinTask(columns.Select(column => table[column].ToString()));
}
