using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Mtlrrc.Native;

internal static partial class Disk
{
    private const int ErrorInvalidFunction = 1, ErrorAccessDenied = 5, ErrorInvalidHandle = 6;
    private const int ErrorNotSupported = 50, ErrorInvalidParameter = 87;

    private static int SyncWindowsFile(SafeFileHandle file)
    {
        int error = FlushFileBuffers(file) ? 0 : Marshal.GetLastPInvokeError();
        return error is ErrorInvalidFunction or ErrorNotSupported ? 0 : error;
    }

    private static int SyncWindowsFolder(string folder)
    {
        const uint AddFile = 2, BackupSemantics = 0x0200_0000;
        const FileShare WithEveryone = FileShare.ReadWrite | FileShare.Delete;
        using SafeFileHandle handle = CreateFile(folder, AddFile, WithEveryone, 0, FileMode.Open, BackupSemantics, 0);

        // NTFS flushes a folder. Network shares and other file systems refuse, each in its own way.
        int error = handle.IsInvalid ? 0 : SyncWindowsFile(handle);
        return error is ErrorAccessDenied or ErrorInvalidHandle or ErrorInvalidParameter ? 0 : error;
    }

    [LibraryImport("kernel32.dll", SetLastError = true)]
    [return: MarshalAs(UnmanagedType.Bool)]
    private static partial bool FlushFileBuffers(SafeFileHandle file);

    [LibraryImport("kernel32.dll", EntryPoint = "CreateFileW", StringMarshalling = StringMarshalling.Utf16)]
    private static partial SafeFileHandle CreateFile(
        string path, uint access, FileShare share, nint security, FileMode mode, uint flags, nint template);
}
