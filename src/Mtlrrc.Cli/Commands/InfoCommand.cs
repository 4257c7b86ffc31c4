using System.CommandLine;
using System.Reflection;
using System.Runtime.InteropServices;

namespace Mtlrrc.Cli;

internal sealed class InfoCommand() : ToolCommand(
    "info",
    "Show the version, the vector width, and which LAPACK is used and why.",
    "mtlrrc info",
    "MTLRRC_LAPACK=managed mtlrrc info")
{
    public static string Version => typeof(InfoCommand).Assembly
        .GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion.Split('+')[0];

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        var backend = Backend.Load();
        string cores = Wording.Count(Environment.ProcessorCount, "core");
        terminal.Print(output => TextTable.WriteFacts(
            output,
            [
                new("mtlrrc", Version),
                new("Runtime", $"{RuntimeInformation.FrameworkDescription}, {RuntimeInformation.RuntimeIdentifier}, {cores}"),
                new("Vector width", $"{backend.VectorBits} bits"),
                new("LAPACK", $"{backend.Name}: {backend.Description}"),
                new("Why", backend.Reason),
            ]));
    }
}
