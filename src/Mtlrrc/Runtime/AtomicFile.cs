using Microsoft.Win32.SafeHandles;
using Mtlrrc.Native;

namespace Mtlrrc;

/// <summary>
/// Replaces a file in one step, so that a reader, a failure or a crash finds either the old contents or the new.
/// Once a write returns, the new contents survive a power cut. Pipes, devices and open descriptors are written to
/// instead. The tool compiles this file too.
/// </summary>
internal static class AtomicFile
{
    private const string DraftPrefix = ".mtlrrc-", DraftSuffix = ".tmp";
    private const FileShare WithEveryone = FileShare.ReadWrite | FileShare.Delete;

    // Windows refuses a file while another call is opening or renaming it. The pauses add up to two seconds.
    private const int WindowsAttempts = 64;

    public static void Write(string path, Action<Stream> write) => Write(path, write, Disk.SyncFile, Disk.SyncFolder);

    /// <summary>The same, with other ways to wait for the disk, which fail by <see cref="IOException"/>.</summary>
    public static void Write(
        string path, Action<Stream> write, Action<SafeFileHandle> syncFile, Action<string> syncFolder)
    {
        string target = FilePaths.Resolve(path);
        if (FilePaths.OwnDescriptor(target) is int descriptor)
        {
            WriteToDescriptor(descriptor, write);
            return;
        }

        if (FilePaths.IsDescriptor(target) || FilePaths.IsWindowsDevice(target))
        {
            FileMode mode = OperatingSystem.IsWindows() ? FileMode.Open : FileMode.Append;
            using var device = new FileStream(target, mode, FileAccess.Write, FileShare.ReadWrite);
            write(device);
            return;
        }

        CheckPlace(path, target);
        UnixFileMode? permissions = null;
        if (!OperatingSystem.IsWindows() && File.Exists(target))
        {
            using var existing = new FileStream(target, FileMode.Open, FileAccess.Write, WithEveryone);
            if (IsPipeOrDevice(existing))
            {
                write(existing);
                return;
            }

            permissions = File.GetUnixFileMode(existing.SafeFileHandle);
        }

        // Beside the target, because only a rename within one volume is atomic.
        string folder = Path.GetDirectoryName(target)!;
        string draft = Path.Join(folder, $"{DraftPrefix}{Guid.NewGuid():N}{DraftSuffix}");
        try
        {
            Replace(target, draft, permissions, stream =>
            {
                write(stream);
                stream.Flush();

                // On disk before the rename, so that a power cut cannot leave a broken file under the real name.
                string unchanged = $"'{path}' is unchanged, since the disk did not take the new contents";
                Sync(() => syncFile(stream.SafeFileHandle), unchanged);
            });
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException && error.Message.Contains(draft))
        {
            // The caller has never heard of the draft.
            string message = error.Message.Replace(draft, path, StringComparison.Ordinal);
            throw error is IOException ? new IOException(message, error) : new UnauthorizedAccessException(message, error);
        }

        string atRisk = $"'{path}' was written, but a power cut may undo that, since its folder could not be synced";
        Sync(() => syncFolder(folder), atRisk);
    }

    /// <summary>Opens a file so that a write on another thread neither fails nor makes this fail.</summary>
    public static FileStream OpenRead(string path)
    {
        bool wasBeingReplaced = true;
        for (int attempt = 1; ; attempt++)
        {
            try
            {
                return new FileStream(path, FileMode.Open, FileAccess.Read, WithEveryone);
            }
            catch (Exception error) when (MayRetry(error, attempt) && wasBeingReplaced)
            {
                // The name is briefly absent or locked while a draft takes its place.
                string folder = Path.GetDirectoryName(FilePaths.Resolve(path)) ?? path;
                wasBeingReplaced = File.Exists(path) || Directory.EnumerateFiles(folder).Any(IsDraft);
                Thread.Sleep(attempt - 1);
            }
        }
    }

    private static void Sync(Action sync, string consequence)
    {
        try
        {
            sync();
        }
        catch (IOException error)
        {
            throw new IOException($"{consequence}: {error.Message}", error);
        }
    }

    private static bool IsDraft(string file) => Path.GetFileName(file).StartsWith(DraftPrefix, StringComparison.Ordinal);

    private static void CheckPlace(string path, string target)
    {
        if (Directory.Exists(target))
        {
            throw new IOException($"Cannot write '{path}': it is a folder.");
        }

        if (Path.GetDirectoryName(target) is string folder && !Directory.Exists(folder))
        {
            throw new DirectoryNotFoundException($"Cannot write '{path}': there is no folder '{folder}'.");
        }
    }

    // Opening it again by name would start at the beginning of a log that the shell is appending to.
    private static void WriteToDescriptor(int descriptor, Action<Stream> write)
    {
        using var handle = new SafeFileHandle(descriptor, ownsHandle: false);
        using var stream = new FileStream(handle, FileAccess.Write);
        write(stream);

        // The stream keeps a position of its own. Asking for its handle flushes it and moves the descriptor's there.
        _ = stream.SafeFileHandle;
    }

    // A device passes for an empty file until it is truncated.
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

    private static void Replace(string target, string draft, UnixFileMode? permissions, Action<FileStream> write)
    {
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (!OperatingSystem.IsWindows())
        {
            // From the first moment: whoever opened a looser draft could go on reading it.
            options.UnixCreateMode = permissions;
        }

        var stream = new FileStream(draft, options);
        try
        {
            using (stream)
            {
                // The umask may have taken some away.
                if (permissions is UnixFileMode mode && !OperatingSystem.IsWindows() && mode != File.GetUnixFileMode(draft))
                {
                    File.SetUnixFileMode(draft, mode);
                }

                write(stream);
            }

            Rename(draft, target);
        }
        catch
        {
            File.Delete(draft);
            throw;
        }
    }

    private static void Rename(string draft, string target)
    {
        // Replacing sets the old file aside. Left to choose that name, Windows abandons it when two saves collide.
        string aside = Path.ChangeExtension(draft, $"old{DraftSuffix}");
        for (int attempt = 1; ; attempt++)
        {
            try
            {
                // Windows cannot move over a file that is open. Replacing can, but takes two steps, so it comes second.
                if (attempt % 2 == 1)
                {
                    File.Move(draft, target, overwrite: true);
                }
                else
                {
                    File.Replace(draft, target, aside, ignoreMetadataErrors: true);
                }

                break;
            }
            catch (Exception error) when (MayRetry(error, attempt))
            {
                Thread.Sleep(attempt - 1);
            }
        }

        if (OperatingSystem.IsWindows())
        {
            File.Delete(aside);
        }
    }

    private static bool MayRetry(Exception error, int attempt) =>
        OperatingSystem.IsWindows()
        && attempt < WindowsAttempts
        && error is (IOException and not DirectoryNotFoundException) or UnauthorizedAccessException;
}
