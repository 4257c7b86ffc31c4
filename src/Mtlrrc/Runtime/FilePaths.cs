using System.Globalization;

namespace Mtlrrc;

/// <summary>What a path leads to. The tool compiles this file too.</summary>
internal static class FilePaths
{
    // Linux's own limit.
    private const int MostLinks = 40;

    /// <summary>
    /// The full path with every link followed, so that two names of one file compare equal.
    /// It stops at an open descriptor, such as /dev/stdout, whose file belongs to whoever opened it.
    /// </summary>
    public static string Resolve(string path)
    {
        int linksLeft = MostLinks;
        return Follow(Path.GetFullPath(path));

        string Follow(string full)
        {
            if (IsWindowsDevice(full) || Path.GetDirectoryName(full) is not string parent)
            {
                return full;
            }

            string folder = Follow(parent);
            string entry = Path.Join(folder, Path.GetFileName(full));
            if (IsDescriptor(entry) || new FileInfo(entry).LinkTarget is not string target)
            {
                return entry;
            }

            return --linksLeft >= 0
                ? Follow(Path.GetFullPath(target, folder))
                : throw new IOException($"The links of '{path}' form a loop.");
        }
    }

    /// <summary>Whether a resolved path names an open descriptor of any process.</summary>
    public static bool IsDescriptor(string resolved) =>
        resolved.Split('/') is ["", "dev", "fd", _] or ["", "proc", .., "fd", _];

    /// <summary>The number of this process's descriptor that a resolved path names; null for any other path.</summary>
    public static int? OwnDescriptor(string resolved)
    {
        string? folder = Path.GetDirectoryName(resolved);
        bool isOurs = folder == "/dev/fd" || folder == $"/proc/{Environment.ProcessId}/fd";
        return isOurs && int.TryParse(Path.GetFileName(resolved), CultureInfo.InvariantCulture, out int number) ? number : null;
    }

    /// <summary>Whether a full path names a device or pipe of Windows, such as NUL, and no file on a drive.</summary>
    public static bool IsWindowsDevice(string full) =>
        OperatingSystem.IsWindows() && full.StartsWith(@"\\.\", StringComparison.Ordinal) && full is not [_, _, _, _, _, ':', ..];
}
