using System.Diagnostics;

namespace Mtlrrc.Perf;

/// <summary>Runs one of this project's R scripts in a scratch folder, through which data goes to it.</summary>
internal sealed class Rscript : IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("mtlrrc-");

    public string PathOf(string file) => Path.Combine(_folder.FullName, file);

    /// <summary>Returns what the script printed, line by line.</summary>
    public string[] Run(string script, IEnumerable<string> arguments, int blasThreads = 1)
    {
        using (Stream source = typeof(Rscript).Assembly.GetManifestResourceStream(script)!)
        using (FileStream copy = File.Create(PathOf(script)))
        {
            source.CopyTo(copy);
        }

        var start = new ProcessStartInfo("Rscript", [script, .. arguments]) { WorkingDirectory = _folder.FullName, RedirectStandardOutput = true };

        // These two override OpenBLAS's own choice of kernels, which slows it.
        start.Environment.Remove("OPENBLAS_CORETYPE");
        start.Environment.Remove("OPENBLAS_L2_SIZE");
        start.Environment["OPENBLAS_NUM_THREADS"] = $"{blasThreads}";
        using Process process = Process.Start(start)!;
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return process.ExitCode == 0
            ? output.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            : throw new InvalidOperationException($"{script} ended with exit code {process.ExitCode}.");
    }

    public void Dispose() => _folder.Delete(recursive: true);
}
