using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;

namespace Mtlrrc.Cli;

/// <summary>Adds each kind of argument to a command. A value out of range is refused by the name of its option.</summary>
internal static class Flags
{
    public static Argument<string> AddFile(this Command command, string name, string description)
    {
        var argument = new Argument<string>(name) { Description = description };
        command.Add(argument);
        return argument;
    }

    public static Option<bool> AddSwitch(this Command command, string name, string description) =>
        command.Declare(new Option<bool>(name) { Description = description, Arity = ArgumentArity.Zero });

    public static Option<string?> AddText(this Command command, string name, string value, string description) =>
        command.Declare(new Option<string?>(name) { Description = description, HelpName = value });

    public static Option<string[]> AddColumns(this Command command, string name, string description) =>
        command.Declare(new Option<string[]>(name) { Description = description, HelpName = "COL,..." });

    // The parser's own conversion would read 0,5 as 5.
    public static Option<double?> AddNumber(
        this Command command, string name, string description, double most = InputLimits.LargestValue) =>
        command.AddParsed<double>(
            name,
            "X",
            description,
            most < InputLimits.LargestValue ? $"a number from 0 to {most}" : "a number, 0 or more, such as 0.5",
            text =>
            double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && value >= 0
                && value <= most
                ? value
                : null);

    public static Option<double?> AddInterval(this Command command) => command.AddProbability(
        "--interval", "LEVEL", "Add the columns lower and upper, which hold this share of new responses.");

    public static Option<double?> AddProbability(
        this Command command, string name, string symbol, string description) =>
        command.AddParsed<double>(name, symbol, description, "a number above 0 and below 1, such as 0.9", text =>
            double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && value is > 0 and < 1
                ? value
                : null);

    public static Option<int?> AddCount(this Command command, string name, string description, int least = 1) =>
        command.AddParsed<int>(
            name, "N", description, least == int.MinValue ? "a whole number" : $"a whole number, {least} or more", text =>
            int.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out int value) && value >= least
                ? value
                : null);

    public static Choice<T> AddChoice<T>(
        this Command command, string name, string description, params (string Name, T Value)[] choices)
    {
        string[] names = Array.ConvertAll(choices, choice => choice.Name);
        Option<int?> option = command.AddParsed<int>(
            name,
            string.Join('|', names),
            $"{description} [default: {names[0]}]",
            $"one of {string.Join(", ", names)}",
            text =>
            Array.IndexOf(names, text.ToLowerInvariant()) is >= 0 and int index ? index : null);
        return parsed => choices[parsed.GetValue(option) ?? 0].Value;
    }

    private static Option<T?> AddParsed<T>(
        this Command command, string name, string value, string description, string expected, Func<string, T?> parse)
        where T : struct
    {
        return command.Declare(new Option<T?>(name) { Description = description, HelpName = value, CustomParser = Parse });

        T? Parse(ArgumentResult result)
        {
            T? parsed = parse(result.Tokens[0].Value);
            if (parsed is null)
            {
                result.AddError($"{name} must be {expected}, but is {Wording.Quote(result.Tokens[0].Value)}.");
            }

            return parsed;
        }
    }

    private static Option<T> Declare<T>(this Command command, Option<T> option)
    {
        command.Add(option);
        return option;
    }
}

/// <summary>Gives the value chosen for an option, or its first if none was.</summary>
internal delegate T Choice<out T>(ParseResult parsed);
