using System.Runtime.InteropServices;
using System.Text;

namespace Mtlrrc.Native;

/// <summary>What the operating system's loader offers beyond <see cref="NativeLibrary"/>.</summary>
internal static unsafe class SystemLoader
{
    // The flags of dlopen on Linux. RTLD_NOW is the same on macOS.
    private const int ResolveLazily = 1, ResolveNow = 2, OnlyIfLoaded = 4;

    /// <summary>
    /// Loads a library with all its imports resolved, or returns 0. The runtime resolves them lazily on Unix, where
    /// a missing one ends the process when it is first called.
    /// </summary>
    public static nint LoadWhole(string nameOrPath)
    {
        if (Export("dlopen") != 0)
        {
            return Open(nameOrPath, ResolveNow);
        }

        return NativeLibrary.TryLoad(nameOrPath, out nint handle) ? handle : 0;
    }

    /// <summary>Whether the process already holds a library of this name. Known on Linux only.</summary>
    public static bool IsLoaded(string name) =>
        OperatingSystem.IsLinux() && Export("dlopen") != 0 && Open(name, ResolveLazily | OnlyIfLoaded) != 0;

    /// <summary>The path by which the library that holds a symbol was loaded; null if the system does not tell.</summary>
    public static string? PathOf(nint symbol) => OperatingSystem.IsWindows() ? WindowsPathOf(symbol) : UnixPathOf(symbol);

    private static nint Open(string nameOrPath, int flags)
    {
        var open = (delegate* unmanaged[Cdecl]<byte*, int, nint>)Export("dlopen");
        fixed (byte* text = Encoding.UTF8.GetBytes(nameOrPath + '\0'))
        {
            return open(text, flags);
        }
    }

    private static string? UnixPathOf(nint symbol)
    {
        var describe = (delegate* unmanaged[Cdecl]<nint, nint*, int>)Export("dladdr");

        // Dl_info is four pointers, the first being the file's name.
        nint* info = stackalloc nint[4];
        return describe != null && describe(symbol, info) != 0 ? Marshal.PtrToStringUTF8(info[0]) : null;
    }

    private static string? WindowsPathOf(nint symbol)
    {
        const uint FromAddressWithoutCounting = 4 | 2;
        nint kernel = NativeLibrary.Load("kernel32.dll");
        var findModule = (delegate* unmanaged<uint, nint, nint*, int>)NativeLibrary.GetExport(kernel, "GetModuleHandleExW");
        var getName = (delegate* unmanaged<nint, char*, int, int>)NativeLibrary.GetExport(kernel, "GetModuleFileNameW");
        nint module;
        if (findModule(FromAddressWithoutCounting, symbol, &module) == 0)
        {
            return null;
        }

        fixed (char* text = new char[short.MaxValue])
        {
            int length = getName(module, text, short.MaxValue);
            return length > 0 ? new string(text, 0, length) : null;
        }
    }

    private static nint Export(string name) =>
        NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), name, out nint address) ? address : 0;
}
