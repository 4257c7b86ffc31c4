namespace Mtlrrc;

/// <summary>The names of tasks and levels, which programs spell in different ways.</summary>
internal static class Spellings
{
    private const char Separator = '/';

    // The spellings of an id multiply with its parts.
    private const int MostPartsRespelled = 4;

    /// <summary>The id of the task that several columns name together, such as <c>north/shoes</c>.</summary>
    public static string JoinTask(IEnumerable<string> parts) => string.Join(Separator, parts.Select(Escape));

    /// <summary>The id of the task that a response column stands for, within the row's group if it has one.</summary>
    public static string WithResponse(string group, string response) =>
        group == "" ? response : $"{group}{Separator}{Escape(response)}";

    /// <summary>One spelling of several: <c>1</c> for <c>1.0</c>, and <c>true</c> for <c>TRUE</c>.</summary>
    public static ReadOnlySpan<char> Canonical(ReadOnlySpan<char> name) =>
        name.TrimEnd('0') is [.. var whole, '.'] && whole.Length + 1 < name.Length && IsWhole(whole) ? whole
        : name.Equals("true", StringComparison.OrdinalIgnoreCase) ? "true"
        : name.Equals("false", StringComparison.OrdinalIgnoreCase) ? "false"
        : name;

    /// <summary>The spelling by which a model knows a task; the id itself, if it knows that or none.</summary>
    public static string MatchTask(string id, Func<string, bool>? isKnown) =>
        isKnown is null || isKnown(id) || HasOneSpelling(id) ? id : OfTask(id).FirstOrDefault(isKnown) ?? id;

    /// <summary>The usual spellings of an id.</summary>
    public static IEnumerable<string> OfTask(string id)
    {
        string[] parts = id.Split(Separator, MostPartsRespelled);
        IEnumerable<string> ids = SpellingsOf(parts[0]);
        foreach (string part in parts.Skip(1))
        {
            ids = ids.SelectMany(_ => SpellingsOf(part), (start, spelling) => $"{start}{Separator}{spelling}");
        }

        return ids;
    }

    // Most ids have, and are then matched without allocating.
    private static bool HasOneSpelling(string id) =>
        !id.Contains(Separator) && Canonical(id) is not ("true" or "false") and var name && !IsWhole(name);

    private static string[] SpellingsOf(string part) => Canonical(part).ToString() switch
    {
        "true" => ["true", "True", "TRUE"],
        "false" => ["false", "False", "FALSE"],
        string whole when IsWhole(whole) => [whole, $"{whole}.0", $"{whole}.00"],
        _ => [part],
    };

    private static bool IsWhole(ReadOnlySpan<char> text) =>
        (text is ['-', .. var rest] ? rest : text) is [_, ..] digits && !digits.ContainsAnyExceptInRange('0', '9');

    // Otherwise a/b with c, and a with b/c, would be one task.
    private static string Escape(string part) =>
        part.Replace(@"\", @"\\", StringComparison.Ordinal)
            .Replace($"{Separator}", $@"\{Separator}", StringComparison.Ordinal);
}
