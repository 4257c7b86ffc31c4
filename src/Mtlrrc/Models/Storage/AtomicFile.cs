namespace Mtlrrc;

/// <summary>Replaces a file in one step, so that a reader, a failure or a crash finds either the old contents or the new.</summary>
internal static class AtomicFile
{
    public static void Write(string path, Action<Stream> write)
    {
        var target = new FileInfo(path);
        if (Directory.Exists(path))
        {
            throw new IOException($"Cannot write '{path}': it is a folder.");
        }

        if (target.Directory is { Exists: false } folder)
        {
            throw new DirectoryNotFoundException($"Cannot write '{path}': there is no folder '{folder.FullName}'.");
        }

        UnixFileMode? permissions = null;
        using (FileStream? existing = OpenIfPresent(path))
        {
            if (existing is not null && IsPipeOrDevice(existing))
            {
                write(existing);
                return;
            }

            if (existing is not null && !OperatingSystem.IsWindows())
            {
                permissions = File.GetUnixFileMode(existing.SafeFileHandle);
            }
        }

        Replace(target.LinkTarget is null ? target.FullName : target.ResolveLinkTarget(returnFinalTarget: true)!.FullName, permissions, write);
    }

    private static void Replace(string target, UnixFileMode? permissions, Action<Stream> write)
    {
        // Beside the target, because only a rename within one volume is atomic.
        string temporary = Path.Join(Path.GetDirectoryName(target), $".mtlrrc-{Guid.NewGuid():N}.tmp");
        var stream = new FileStream(temporary, FileMode.CreateNew, FileAccess.Write, FileShare.Read);
        try
        {
            using (stream)
            {
                if (permissions is UnixFileMode mode && !OperatingSystem.IsWindows() && mode != File.GetUnixFileMode(stream.SafeFileHandle))
                {
                    File.SetUnixFileMode(stream.SafeFileHandle, mode);
                }

                write(stream);
                stream.Flush(flushToDisk: true);
            }

            File.Move(temporary, target, overwrite: true);
        }
        catch
        {
            File.Delete(temporary);
            throw;
        }
    }

    private static FileStream? OpenIfPresent(string path)
    {
        try
        {
            return File.Exists(path) ? new(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete) : null;
        }
        catch (FileNotFoundException)
        {
            // A link whose target is yet to be written.
            return null;
        }
    }

    // These must be written to, never renamed over. A device passes for an empty file until it is truncated.
    private static bool IsPipeOrDevice(FileStream stream)
    {
        try
        {
            if (stream.CanSeek && stream.Length == 0)
            {
                stream.SetLength(0);
            }

            return !stream.CanSeek;
        }
        catch (IOException)
        {
            return true;
        }
    }
}
