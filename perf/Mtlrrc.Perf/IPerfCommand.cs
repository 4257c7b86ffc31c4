using System.CommandLine;

namespace Mtlrrc.Perf;

/// <summary>A subcommand. Every class that implements this is offered.</summary>
internal interface IPerfCommand
{
    Command Create();
}
