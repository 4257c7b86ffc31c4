using System.Diagnostics;

namespace Mtlrrc.Samples;

/// <summary>The sample service, in a process of its own on a free loopback port.</summary>
internal sealed class ServiceProcess(string folder, string period) : IDisposable
{
    private const string Announcement = "Now listening on: ";

    private static readonly string Program = Path.Combine(AppContext.BaseDirectory, "Mtlrrc.Samples.Service.dll");

    private readonly Process _process = Process.Start(
        new ProcessStartInfo("dotnet", [Program, "--urls", "http://127.0.0.1:0", "--state", folder, "--period", period])
        {
            RedirectStandardOutput = true,
        })!;

    public async Task<HttpClient> ConnectAsync(CancellationToken token)
    {
        while (await _process.StandardOutput.ReadLineAsync(token) is { } line)
        {
            if (line.Split(Announcement) is [_, string address])
            {
                // Its log must be drained, or a full pipe would stall it.
                _ = _process.StandardOutput.ReadToEndAsync(CancellationToken.None);
                return new(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = new(address) };
            }
        }

        throw new InvalidOperationException("The service ended before it listened.");
    }

    public void Dispose()
    {
        _process.Kill();
        _process.WaitForExit();
        _process.Dispose();
    }
}
