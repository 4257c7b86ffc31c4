using System.Diagnostics;
using System.Text.Json;

namespace Mtlrrc.Hosting.Tests;

/// <summary>A copy of <see cref="Host"/> in a folder of its own, with a library path of its own.</summary>
internal sealed class Sandbox : IDisposable
{
    private readonly DirectoryInfo _root = Directory.CreateTempSubdirectory("mtlrrc-");
    private readonly string _host;

    public Sandbox()
    {
        string name = typeof(Host).Assembly.GetName().Name!;
        string[] patterns = ["Mtlrrc*.dll", "System.*.dll", $"{name}.runtimeconfig.json"];
        foreach (string file in patterns.SelectMany(pattern => Directory.GetFiles(AppContext.BaseDirectory, pattern)))
        {
            File.Copy(file, Path.Join(Application, Path.GetFileName(file)));
        }

        _host = Path.Join(Application, $"{name}.dll");
        Variables["LD_LIBRARY_PATH"] = LibraryPath;
    }

    public string Application => Folder("application");

    /// <summary>Where a build puts the native files of NuGet packages.</summary>
    public string NativeAssets => Folder("application/runtimes/linux-x64/native");

    public string LibraryPath => Folder("path");

    /// <summary>The host's environment, beside what it inherits. No choice of LAPACK is inherited.</summary>
    public Dictionary<string, string?> Variables { get; } = new() { ["MTLRRC_LAPACK"] = null };

    public string Folder(string name) => _root.CreateSubdirectory(name).FullName;

    /// <summary>Runs the host, which must live to the end.</summary>
    public async Task<Outcome> Run(string call, Family family, int tasks = 6, int rows = 30, int features = 3)
    {
        string dotnet = Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet";
        var start = new ProcessStartInfo(dotnet, [_host, call, $"{family}", $"{tasks}", $"{rows}", $"{features}"])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach ((string variable, string? value) in Variables)
        {
            start.Environment[variable] = value;
        }

        using Process host = Process.Start(start)!;
        string[] said = await Task.WhenAll(host.StandardOutput.ReadToEndAsync(), host.StandardError.ReadToEndAsync());
        await host.WaitForExitAsync();
        Assert.True(host.ExitCode == 0, $"The host ended with {host.ExitCode}: {string.Concat(said)}");
        return JsonSerializer.Deserialize<Outcome>(said[0])!;
    }

    public void Dispose() => _root.Delete(recursive: true);
}
