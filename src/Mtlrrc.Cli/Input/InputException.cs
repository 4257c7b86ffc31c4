namespace Mtlrrc.Cli;

/// <summary>A fault in what the user gave. The message is one line, fit to show to the user as it is.</summary>
internal sealed class InputException(string message) : Exception(Wording.OneLine(message))
{
    public static InputException In(string file, string problem) => new($"{file}: {problem}");

    public static InputException At(string file, long line, string problem) => new($"{file}, line {line}: {problem}");
}
