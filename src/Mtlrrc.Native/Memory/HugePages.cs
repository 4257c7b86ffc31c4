using System.Runtime.InteropServices;

namespace Mtlrrc.Native;

/// <summary>
/// Asks Linux for huge pages, which most distributions give only on request. With small ones, a pass over a large graph
/// misses the address cache at every edge, and touching fresh memory costs as much as filling it.
/// </summary>
internal static partial class HugePages
{
    private const nint PageBytes = 2 << 20;
    private const int AdviseHugePage = 14;

    /// <summary>Covers the whole huge pages within a pinned array. A refusal costs only speed.</summary>
    public static void Request(double[] pinned)
    {
        nint start = Marshal.UnsafeAddrOfPinnedArrayElement(pinned, 0);
        nint first = (start + PageBytes - 1) & -PageBytes;
        nint end = (start + ((nint)pinned.Length * sizeof(double))) & -PageBytes;
        if (OperatingSystem.IsLinux() && end - first > 0)
        {
            _ = Advise(first, (nuint)(end - first), AdviseHugePage);
        }

        GC.KeepAlive(pinned);
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(nint address, nuint length, int advice);
}
