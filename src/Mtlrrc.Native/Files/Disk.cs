using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Mtlrrc.Native;

/// <summary>
/// Waits until a file or a folder's entries are on the disk. The runtime cannot open a folder, and on Unix
/// <see cref="FileStream.Flush(bool)"/> hides a failed fsync, which the kernel reports only once.
/// A file system that cannot sync at all is no failure, since nothing more can be done there.
/// </summary>
internal static partial class Disk
{
    // These values of errno are the same on Linux, macOS and FreeBSD.
    private const int NotPermitted = 1, Interrupted = 4, AccessDenied = 13, Invalid = 22, NoSuchControl = 25;

    private static int NotSupported => OperatingSystem.IsLinux() || OperatingSystem.IsAndroid() ? 95 : 45;

    private static bool IsApple => OperatingSystem.IsMacOS() || OperatingSystem.IsIOS();

    /// <exception cref="IOException">What was written may not be on the disk.</exception>
    public static void SyncFile(SafeFileHandle file) => ThrowOn(
        OperatingSystem.IsWindows() ? SyncWindowsFile(file) : SyncDescriptor((int)file.DangerousGetHandle()), file);

    /// <summary>Makes a rename within the folder last. One that may not be opened is passed over.</summary>
    /// <exception cref="IOException">The folder's entries may not be on the disk.</exception>
    public static void SyncFolder(string folder) =>
        ThrowOn(OperatingSystem.IsWindows() ? SyncWindowsFolder(folder) : SyncUnixFolder(folder));

    private static void ThrowOn(int error, SafeFileHandle? inUse = null)
    {
        GC.KeepAlive(inUse);
        if (error != 0)
        {
            throw new IOException(Marshal.GetPInvokeErrorMessage(error));
        }
    }

    private static int SyncUnixFolder(string folder)
    {
        // Unlike open, this takes no flags, whose values differ between systems and processors.
        nint stream = OpenDirectory(folder);
        if (stream == 0)
        {
            int refusal = Marshal.GetLastPInvokeError();
            return refusal is NotPermitted or AccessDenied ? 0 : refusal;
        }

        int error = SyncDescriptor(DescriptorOf(stream));
        _ = CloseDirectory(stream);
        return error;
    }

    private static int SyncDescriptor(int descriptor)
    {
        // Apple's fsync stops at the drive's cache. F_FULLFSYNC does not, but some file systems lack it.
        const int FullSync = 51;
        int error = IsApple ? ErrorOf(() => Control(descriptor, FullSync)) : NotSupported;
        if (CannotSync(error))
        {
            error = ErrorOf(() => Sync(descriptor));
        }

        return CannotSync(error) ? 0 : error;
    }

    private static bool CannotSync(int error) => error is Invalid or NoSuchControl || error == NotSupported;

    private static int ErrorOf(Func<int> call)
    {
        int error;
        do
        {
            error = call() == -1 ? Marshal.GetLastPInvokeError() : 0;
        }
        while (error == Interrupted);

        return error;
    }

    [LibraryImport("libc", EntryPoint = "fsync", SetLastError = true)]
    private static partial int Sync(int descriptor);

    [LibraryImport("libc", EntryPoint = "fcntl", SetLastError = true)]
    private static partial int Control(int descriptor, int command);

    [LibraryImport("libc", EntryPoint = "opendir", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial nint OpenDirectory(string path);

    [LibraryImport("libc", EntryPoint = "dirfd")]
    private static partial int DescriptorOf(nint directory);

    [LibraryImport("libc", EntryPoint = "closedir")]
    private static partial int CloseDirectory(nint directory);
}
