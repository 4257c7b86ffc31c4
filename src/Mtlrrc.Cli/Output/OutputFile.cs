namespace Mtlrrc.Cli;

/// <summary>Writes files whole or not at all, and never over an input.</summary>
internal static class OutputFile
{
    private static readonly StringComparer PathComparer =
        OperatingSystem.IsLinux() ? StringComparer.Ordinal : StringComparer.OrdinalIgnoreCase;

    /// <summary>
    /// Refuses, before any work is done, outputs that could not be written or would replace another file of the
    /// command.
    /// </summary>
    public static void Check(string?[] inputs, string?[] outputs)
    {
        if (outputs.Contains(""))
        {
            throw new InputException("the name of an output file is empty.");
        }

        if (outputs.Count(file => file == "-") > 1)
        {
            throw new InputException("two outputs would go to standard output. Name a file for one.");
        }

        HashSet<string> taken = new(PathComparer);
        foreach (string file in outputs.OfType<string>().Where(file => file != "-"))
        {
            string target = FilePaths.Resolve(file);
            if (IsStream(target))
            {
                continue;
            }

            string? fault = Directory.Exists(target) ? "this is a folder; name a file."
                : !Directory.Exists(Path.GetDirectoryName(target)) ? "its folder does not exist."
                : inputs.Any(input => LeadsTo(input, target)) ? "this is an input, so it is not overwritten. Name another file."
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
        try
        {
            if (file == "-")
            {
                using Stream output = Console.OpenStandardOutput();
                WriteUnlessCancelled(output);
            }
            else
            {
                AtomicFile.Write(file, WriteUnlessCancelled);
            }
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw InputException.In(file, $"cannot be written: {e.Message}");
        }

        // Throwing before the draft is renamed leaves the old file.
        void WriteUnlessCancelled(Stream stream)
        {
            write(stream);
            cancellation.ThrowIfCancellationRequested();
        }
    }

    // An input may be a descriptor with a file behind it, as in "/dev/stdin < data.csv".
    private static bool LeadsTo(string? input, string target)
    {
        if (input is null or "" or "-")
        {
            return false;
        }

        string resolved = FilePaths.Resolve(input);
        string? behind = FilePaths.IsDescriptor(resolved) ? new FileInfo(resolved).LinkTarget : null;
        return PathComparer.Equals(behind ?? resolved, target);
    }

    // Writing to one of these replaces nothing, so several outputs may share it.
    private static bool IsStream(string target) =>
        target is "/dev/null" or "/dev/tty" || FilePaths.IsDescriptor(target) || FilePaths.IsWindowsDevice(target);
}
