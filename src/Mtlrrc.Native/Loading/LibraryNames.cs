namespace Mtlrrc.Native;

/// <summary>The names each vendor's library goes by on this operating system.</summary>
internal static class LibraryNames
{
    private static readonly string[] Mkl = ForThisSystem<string[]>(
        windows: ["mkl_rt.dll", "mkl_rt.3.dll", "mkl_rt.2.dll", "mkl_rt.1.dll"],
        macOS: ["libmkl_rt.dylib", "libmkl_rt.2.dylib", "libmkl_rt.1.dylib"],
        other: ["libmkl_rt.so", "libmkl_rt.so.3", "libmkl_rt.so.2", "libmkl_rt.so.1"]);

    private static readonly string[] OpenBlas = ForThisSystem<string[]>(
        windows: ["libopenblas.dll", "openblas.dll"],
        macOS: ["libopenblas.dylib", "libopenblas.0.dylib"],
        other: ["libopenblas.so.0", "libopenblas.so", "libopenblas64.so.0"]);

    // On macOS this is a name in the system's shared cache, with no file behind it.
    private static readonly string[] Accelerate = ForThisSystem<string[]>(
        windows: [],
        macOS: ["/System/Library/Frameworks/Accelerate.framework/Accelerate"],
        other: []);

    private static readonly string[] Generic = ForThisSystem<string[]>(
        windows: ["liblapack.dll", "lapack.dll"],
        macOS: ["liblapack.dylib", "liblapack.3.dylib"],
        other: ["liblapack.so.3", "liblapack.so", "liblapack64.so.3"]);

    public static string[] InSearchOrder => [.. Mkl, .. OpenBlas, .. Accelerate, .. Generic];

    /// <summary>The names an alias stands for, or null if the choice is not an alias.</summary>
    public static string[]? ForAlias(string choice) => choice.ToUpperInvariant() switch
    {
        "MKL" => Mkl,
        "OPENBLAS" => OpenBlas,
        "ACCELERATE" => Accelerate,
        "LAPACK" => Generic,
        _ => null,
    };

    public static bool IsMkl(string name) => Mkl.Contains(name);

    public static T ForThisSystem<T>(T windows, T macOS, T other) =>
        OperatingSystem.IsWindows() ? windows : OperatingSystem.IsMacOS() ? macOS : other;
}
