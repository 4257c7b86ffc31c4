using System.Text.RegularExpressions;

namespace Mtlrrc.Cli.Tests;

/// <summary>Advice is worth nothing if it names a flag that does not exist.</summary>
public sealed partial class FlagNameTests
{
    private static readonly HashSet<string> Names =
        ["--help", "--version", .. Application.Commands().SelectMany(command => command.Options).Select(option => option.Name)];

    [Fact]
    public void EveryFlagInAMessageExists()
    {
        (string File, Match Flag)[] named =
        [
            .. Sources.EndingWith(".cs").SelectMany(source => Literal().Matches(source.Text)
                .SelectMany(literal => Flag().Matches(literal.Value))
                .Select(flag => (source.Name, flag))),
        ];

        Assert.True(named.Length > 100);
        Assert.Empty(named.Where(use => !Names.Contains(use.Flag.Value)).Select(use => $"{use.File}: {use.Flag}"));
    }

    [Fact]
    public void EveryFlagOfACommandLineInTheManualExists()
    {
        string[] lines =
            [.. Sources.EndingWith(".md").SelectMany(page => CommandLine().Matches(page.Text)).Select(line => line.Value)];

        Assert.True(lines.Length > 5);
        Assert.All(
            lines, line => Assert.All(Flag().Matches(line), flag => Assert.True(Names.Contains(flag.Value), line)));
    }

    [GeneratedRegex(@"""([^""\\\n]|\\.)*""")]
    private static partial Regex Literal();

    [GeneratedRegex(@"(?<![\w-])--[a-z][a-z0-9-]*")]
    private static partial Regex Flag();

    [GeneratedRegex(@"(?<=^|`)mtlrrc [^`\n]*", RegexOptions.Multiline)]
    private static partial Regex CommandLine();
}
