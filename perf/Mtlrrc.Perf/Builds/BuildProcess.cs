using System.Diagnostics;
using System.Text.Json;

namespace Mtlrrc.Perf;

/// <summary>
/// A process of its own that runs one group's jobs on one build, so that builds share no heap, pool or peak.
/// </summary>
internal sealed class BuildProcess : IDisposable
{
    private readonly Process _process;
    private readonly string _folder;

    public BuildProcess(string folder, WorkOrder order)
    {
        _folder = folder;
        string program = Environment.ProcessPath!;
        string[] host = Path.GetFileNameWithoutExtension(program) == "dotnet"
            ? [typeof(BuildProcess).Assembly.Location] : [];
        _process = Process.Start(
            new ProcessStartInfo(program, [.. host, WorkerCommand.Name, folder, JsonSerializer.Serialize(order)])
            {
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
            })!;
    }

    public JobResult Run(int job)
    {
        _process.StandardInput.WriteLine(job);
        string reply = _process.StandardOutput.ReadLine() ?? throw new IOException($"The build in {_folder} ended without an answer.");
        return JsonSerializer.Deserialize<JobResult>(reply)!;
    }

    public void Dispose()
    {
        _process.StandardInput.Close();
        _process.WaitForExit();
        _process.Dispose();
    }
}
