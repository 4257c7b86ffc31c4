using System.CommandLine;

namespace Mtlrrc.Cli;

/// <summary>A subcommand. It declares its arguments in its constructor, in the order that help lists them.</summary>
internal abstract class ToolCommand(string name, string description, params string[] examples) : Command(name, description)
{
    public IReadOnlyList<string> Examples => examples;

    public abstract void Run(ParseResult parsed, Terminal terminal);
}
