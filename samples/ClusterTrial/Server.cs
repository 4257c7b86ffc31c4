using System.Collections.Concurrent;
using System.Diagnostics;
using System.Globalization;

namespace Mtlrrc.Samples;

/// <summary>A child process that listens on a port of loopback, and can be killed, frozen and started again.</summary>
internal sealed class Server(int port, string program, params string[] arguments) : IDisposable
{
    private const int KeptLines = 25;

    private readonly Lock _gate = new();
    private readonly ConcurrentQueue<string> _log = [];
    private Process? _process;

    public int Port => port;

    public IEnumerable<string> Log => _log;

    /// <summary>The processor time of its present life.</summary>
    public TimeSpan ProcessorTime => _process!.TotalProcessorTime;

    public Uri this[string route] => new($"http://127.0.0.1:{port}{route}");

    public void Start()
    {
        lock (_gate)
        {
            Kill();
            _process = new() { StartInfo = new(program, arguments) };
            _process.StartInfo.RedirectStandardOutput = _process.StartInfo.RedirectStandardError = true;
            _process.OutputDataReceived += Keep;
            _process.ErrorDataReceived += Keep;
            _process.Start();
            _process.BeginOutputReadLine();
            _process.BeginErrorReadLine();
        }
    }

    /// <summary>Does what a supervisor does when a node that was declared dead ends itself.</summary>
    public void RestartIfEnded()
    {
        lock (_gate)
        {
            if (_process is { HasExited: true })
            {
                Console.WriteLine(
                    $"  The process on port {port} ended with {_process.ExitCode}, and is started again.");
                Start();
            }
        }
    }

    public void Kill()
    {
        lock (_gate)
        {
            _process?.Kill();
            _process?.WaitForExit();
            _process?.Dispose();
            _process = null;
        }
    }

    public void Signal(string name)
    {
        lock (_gate)
        {
            string id = _process!.Id.ToString(CultureInfo.InvariantCulture);
            using var shell = Process.Start("sh", ["-c", "kill -s \"$0\" \"$1\"", name, id]);
            shell.WaitForExit();
        }
    }

    public void Dispose() => Kill();

    private void Keep(object sender, DataReceivedEventArgs line)
    {
        if (line.Data is { } text && !text.TrimStart().StartsWith("at ", StringComparison.Ordinal))
        {
            _log.Enqueue(text);
        }

        while (_log.Count > KeptLines)
        {
            _log.TryDequeue(out _);
        }
    }
}
