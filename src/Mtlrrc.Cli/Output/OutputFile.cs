namespace Mtlrrc.Cli;

/// <summary>Writes files whole or not at all, and never over an input.</summary>
internal static class OutputFile
{
    private static readonly StringComparer PathComparer = OperatingSystem.IsLinux() ? StringComparer.Ordinal : StringComparer.OrdinalIgnoreCase;

    /// <summary>Refuses, before any work is done, outputs that could not be written or would replace another file of the command.</summary>
    public static void Check(string?[] inputs, string?[] outputs)
    {
        if (outputs.Contains("") || outputs.Count(file => file == "-") > 1)
        {
            throw new InputException(outputs.Contains("") ? "the name of an output file is empty." : "two outputs would go to standard output. Name a file for one.");
        }

        HashSet<string> taken = new(PathComparer);
        foreach (string file in outputs.OfType<string>().Where(file => !IsStream(file)))
        {
            string target = Resolve(file);
            string? fault = Directory.Exists(target) ? "this is a folder; name a file."
                : !Directory.Exists(Path.GetDirectoryName(target)) ? "its folder does not exist."
                : inputs.Any(input => input is not (null or "" or "-") && PathComparer.Equals(Resolve(input), target)) ? "this is an input, so it is not overwritten. Name another file."
                : !taken.Add(target) ? "two outputs have this name. Give each its own."
                : null;
            if (fault is not null)
            {
                throw InputException.In(file, fault);
            }
        }
    }

    public static void Write(string file, Action<Stream> write, CancellationToken cancellation)
    {
        string target = IsStream(file) ? file : Resolve(file);
        string draft = IsStream(file) ? file : Path.Combine(Path.GetDirectoryName(target)!, $".mtlrrc-{Path.GetRandomFileName()}");
        try
        {
            using (Stream stream = file == "-" ? Console.OpenStandardOutput() : new FileStream(draft, FileMode.OpenOrCreate, FileAccess.Write, FileShare.ReadWrite))
            {
                write(stream);
                if (draft != target)
                {
                    // On disk before the rename, so that a power cut cannot leave an empty file under the real name.
                    ((FileStream)stream).Flush(flushToDisk: true);
                }
            }

            cancellation.ThrowIfCancellationRequested();
            if (draft != target)
            {
                if (!OperatingSystem.IsWindows() && File.Exists(target))
                {
                    File.SetUnixFileMode(draft, File.GetUnixFileMode(target));
                }

                File.Move(draft, target, overwrite: true);
            }
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw InputException.In(file, $"cannot be written: {e.Message.Replace(draft, file, StringComparison.Ordinal)}");
        }
        finally
        {
            if (draft != target && File.Exists(draft))
            {
                File.Delete(draft);
            }
        }
    }

    // Renaming over a device would replace it.
    private static bool IsStream(string file) =>
        file is "-" or "/dev/null" or "/dev/stdout" or "/dev/stderr" or "/dev/tty" || file.StartsWith("/dev/fd/", StringComparison.Ordinal);

    /// <summary>The full path with every link followed, so that two names of one file compare equal.</summary>
    private static string Resolve(string path)
    {
        path = Path.GetFullPath(path);
        if (Path.GetDirectoryName(path) is not string folder)
        {
            return path;
        }

        var entry = new FileInfo(Path.Combine(Resolve(folder), Path.GetFileName(path)));
        return entry.LinkTarget is null ? entry.FullName : Resolve(entry.ResolveLinkTarget(returnFinalTarget: true)!.FullName);
    }
}
