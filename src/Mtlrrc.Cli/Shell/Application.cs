using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using System.CommandLine.Parsing;

namespace Mtlrrc.Cli;

/// <summary>
/// Parses the arguments, runs one command, and turns every failure into one message and an exit code.
/// </summary>
internal static class Application
{
    public const int Success = 0, Failure = 1, BadUsage = 2, Interrupted = 130;

    private static readonly string[] Examples =
    [
        "mtlrrc demo",
        "mtlrrc fit sales.csv --task store --response units --model model.json --report report.html",
        "mtlrrc predict model.json next-week.csv > forecast.csv",
        "mtlrrc fit --help",
    ];

    /// <summary>The commands, in the order that help lists them.</summary>
    public static Command[] Commands() =>
    [
        new FitCommand(),
        new PredictCommand(),
        new EvaluateCommand(),
        new UpdateCommand(),
        new ReplayCommand(),
        new ClusterCommand(),
        new SimulateCommand(),
        new DemoCommand(),
        new InfoCommand(),
    ];

    public static int Run(string[] arguments, Terminal terminal)
    {
        try
        {
            ParseResult parsed = Parse(
                arguments is [] ? ["--help"] : arguments is ["help", .. var topic] ? [.. topic, "--help"] : arguments);
            var command = parsed.CommandResult.Command as ToolCommand;
            if (parsed.Action is null or ParseErrorAction)
            {
                return (FindMissingValue(parsed, arguments) ?? FindUsageFault(parsed)) is string fault
                    ? Fail(
                        terminal,
                        BadUsage,
                        $"{fault} See 'mtlrrc {(command is null ? "" : command.Name + " ")}--help'.")
                    : Run(command!, parsed, terminal);
            }

            terminal.Print(output => Describe(parsed, command?.Examples ?? Examples, output));
            return Success;
        }
        catch (OperationCanceledException)
        {
            return Fail(terminal, Interrupted, "interrupted.");
        }
        catch (OutOfMemoryException e) when (e is not InsufficientMemoryException)
        {
            return Fail(terminal, Failure, "out of memory. Use fewer rows or features, or a machine with more memory.");
        }
        catch (Exception e)
        {
            bool expected = e is InputException or ArgumentException or InvalidOperationException
                or IOException or UnauthorizedAccessException or InsufficientMemoryException;
            return Fail(
                terminal,
                Failure,
                expected ? Wording.Reason(e) : $"{e.Message} ({e.GetType().Name}; this is a fault in mtlrrc.)");
        }
    }

    private static int Run(ToolCommand command, ParseResult parsed, Terminal terminal)
    {
        command.Run(parsed, terminal);
        return Success;
    }

    private static ParseResult Parse(string[] arguments)
    {
        var root = new Command(
            "mtlrrc",
            "Fits a regression to each of many related data sets (tasks), clusters them, and flags the outliers.")
        {
            new HelpOption(),
            new VersionOption(),
        };
        Array.ForEach(Commands(), root.Add);

        // A file or column name may start with @.
        return root.Parse(arguments, new ParserConfiguration { ResponseFileTokenReplacer = null });
    }

    // The parser gives an option the next word as its value, even if that is another option.
    private static string? FindMissingValue(ParseResult parsed, string[] arguments)
    {
        var takeValues = parsed.CommandResult.Command.Options
            .Where(option => option.Arity.MinimumNumberOfValues > 0)
            .Select(option => option.Name)
            .ToHashSet();
        foreach ((string option, string next) in arguments.Zip(arguments.Skip(1)).TakeWhile(pair => pair.First != "--"))
        {
            if (takeValues.Contains(option) && next is ['-', '-', >= 'a' and <= 'z', ..] or "-h" or "-?")
            {
                return $"{option} needs a value, but is followed by the option {Wording.Quote(next)}.";
            }
        }

        return null;
    }

    // The parser would take a mistyped option for a file name, and then blame the real one.
    private static string? FindUsageFault(ParseResult parsed) =>
        parsed.CommandResult.Tokens.Select(token => token.Value)
            .Concat(parsed.UnmatchedTokens)
            .FirstOrDefault(text => text is ['-', '-', _, ..]) is string unknown
            ? $"there is no option {Wording.Quote(unknown)}."
            : parsed.CommandResult.Command is not ToolCommand && parsed.UnmatchedTokens is [string name, ..]
                ? $"there is no command {Wording.Quote(name)}."
            : parsed.Errors is [ParseError first, ..]
                ? first.SymbolResult is ArgumentResult { Parent: CommandResult } missing
                    ? $"{missing.Argument.Name} is missing."
            : first.Message
            : null;

    private static void Describe(ParseResult parsed, IReadOnlyList<string> examples, TextWriter output)
    {
        if (parsed.Action is not HelpAction)
        {
            output.WriteLine(InfoCommand.Version);
            return;
        }

        parsed.Invoke(new InvocationConfiguration { Output = output });
        output.WriteLine("Examples:");
        foreach (string example in examples)
        {
            output.WriteLine($"  {example}");
        }
    }

    private static int Fail(Terminal terminal, int code, string message)
    {
        terminal.Tell("error", message);
        return code;
    }
}
