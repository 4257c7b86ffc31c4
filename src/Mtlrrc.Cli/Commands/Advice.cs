namespace Mtlrrc.Cli;

/// <summary>The library knows neither the tool's flags nor a file's lines. This adds them to what it says.</summary>
internal static class Advice
{
    public static string[] Warnings(FitResult result, RowLines? lines) =>
        [.. result.Warnings.Select(warning => lines?.Locate(warning, result.Model) ?? warning)];

    /// <summary>What to do about the library's refusal to fit; null if its message is all there is to say.</summary>
    public static string? ForRefusal(ArgumentException refusal, DataSchema? schema) =>
        schema?.Roles.Offset is string offset && refusal.Message.Contains("logarithm", StringComparison.Ordinal)
            ? $"If {Wording.Quote(offset)} is an exposure, pass {Hint.Flag("--exposure", offset)} in place of --offset."
            : null;
}
