namespace Mtlrrc.Cli;

/// <summary>Spells advice that can be pasted into a shell.</summary>
internal static class Hint
{
    /// <summary>An option with its value, quoted where a shell would split or expand it.</summary>
    public static string Flag(string option, string value) =>
        $"{option}{(value.StartsWith('-') ? '=' : ' ')}{Quote(value)}";

    // Double quotes are preferred because the Windows shells understand them too.
    private static string Quote(string value)
    {
        if (value != "" && value.All(c => char.IsLetterOrDigit(c) || c is '_' or '-' or '.' or '/' or ':'))
        {
            return value;
        }

        return value.AsSpan().ContainsAny("$`\\\"!")
            ? $"'{value.Replace("'", @"'\''", StringComparison.Ordinal)}'"
            : $"\"{value}\"";
    }
}
