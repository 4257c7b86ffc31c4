using System.Runtime.Intrinsics.X86;
using System.Text;

namespace Mtlrrc.Native;

/// <summary>
/// The files that <c>mkl_rt</c> loads at its first call. It ends the process if one will not load, so they are
/// checked before that.
/// </summary>
internal sealed class MklParts
{
    private const string GeneralKernels = "def";
    private static readonly string[] Kernels = [GeneralKernels, "mc", "mc3", "avx", "avx2", "avx512", "avx10"];

    private readonly string suffix;
    private readonly string home;
    private readonly string[] folders;

    private MklParts(string dispatcher, string suffix)
    {
        this.suffix = suffix;
        home = Path.GetDirectoryName(Path.GetFullPath(dispatcher))!;

        // MKL's own order: beside itself, beside the executable, then wherever the system looks.
        folders = [home, Path.GetDirectoryName(Environment.ProcessPath) ?? home, .. LibraryFolders.LibraryPath];
    }

    /// <summary>What is missing or damaged, as a predicate of the dispatcher; null if nothing is known to be.</summary>
    /// <param name="dispatcher">The path of <c>mkl_rt</c>, under any name.</param>
    /// <param name="wasChosen">Gives it the benefit of the doubt, where only MKL knows which files it will take.</param>
    public static string? FindProblem(string dispatcher, bool wasChosen)
    {
        if (ReadSuffix(dispatcher) is not { } suffix)
        {
            return wasChosen ? null : "does not name the files that it needs";
        }

        var parts = new MklParts(dispatcher, suffix);
        return parts.Check("core") ?? parts.CheckInterface() ?? parts.CheckThreading() ?? parts.CheckKernels(wasChosen);
    }

    // Such as ".so.2". The dispatcher's own name will not do, since MKL.NET and Debian rename it.
    private static string? ReadSuffix(string dispatcher)
    {
        const int LongestName = 32;
        ReadOnlySpan<byte> stem = "mkl_core."u8;
        using FileStream file = File.OpenRead(dispatcher);
        byte[] buffer = new byte[1 << 16];
        for (long start = 0; start < file.Length; start += buffer.Length - LongestName)
        {
            file.Position = start;
            Span<byte> text = buffer.AsSpan(0, file.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false));
            int at = text.IndexOf(stem);
            if (at >= 0 && text[at..].IndexOf((byte)0) is > 0 and < LongestName and int length)
            {
                return Encoding.ASCII.GetString(text.Slice(at, length)[(stem.Length - 1)..]);
            }
        }

        return null;
    }

    private static string Setting(string variable) =>
        Environment.GetEnvironmentVariable(variable)?.ToUpperInvariant() ?? "";

    private static bool IsIntelProcessor()
    {
        // The first four letters of "GenuineIntel".
        const int Genu = 0x756E6547;
        return X86Base.IsSupported && X86Base.CpuId(0, 0).Ebx == Genu;
    }

    private static string? Describe(string? path) =>
        path is not null && LibraryFile.FindDamage(path) is { } damage ? $"needs {path}, which {damage}" : null;

    private string NameOf(string part) => $"{(OperatingSystem.IsWindows() ? "" : "lib")}mkl_{part}{suffix}";

    private string? Find(string part) => LibraryFolders.Find(NameOf(part), folders);

    private string? Check(string part) => Find(part) is { } path ? Describe(path) : Missing(NameOf(part));

    private string Missing(string name) => $"needs {name}, which is neither in {home} nor on the library path";

    // On Windows the interface layer is part of the dispatcher.
    private string? CheckInterface()
    {
        string setting = Setting("MKL_INTERFACE_LAYER");
        string compiler = setting.Contains("GNU", StringComparison.Ordinal) ? "gf" : "intel";
        string integers = setting.Contains("ILP64", StringComparison.Ordinal) ? "ilp64" : "lp64";
        return OperatingSystem.IsWindows() ? null : Check($"{compiler}_{integers}");
    }

    private string? CheckThreading()
    {
        const string GnuOpenMp = "libgomp.so.1";
        string intelOpenMp = LibraryNames.ForThisSystem("libiomp5md.dll", "libiomp5.dylib", "libiomp5.so");
        string tbb = LibraryNames.ForThisSystem("tbb12.dll", "libtbb.12.dylib", "libtbb.so.12");
        return Setting("MKL_THREADING_LAYER") switch
        {
            "SEQUENTIAL" => Check("sequential"),
            "TBB" => Check("tbb_thread") ?? CheckRuntime(tbb),
            "GNU" => Check("gnu_thread") ?? CheckRuntime(GnuOpenMp),

            // PGI's runtime is linked into a program, and a .NET host has none.
            "PGI" => "cannot run with MKL_THREADING_LAYER=PGI",

            // Left to themselves, newer versions join a GNU OpenMP that the process already holds.
            _ => Check("intel_thread") ?? CheckRuntime(intelOpenMp)
                ?? (SystemLoader.IsLoaded(GnuOpenMp) ? Check("gnu_thread") : null),
        };
    }

    private string? CheckRuntime(string name)
    {
        // Intel's installers keep it with the compiler.
        string[] places = [.. folders, Path.Join(home, "..", "..", "..", "compiler", "lib", "intel64")];
        if (LibraryFolders.Find(name, places) is { } path)
        {
            // On Windows MKL asks for it by name, and only for a large matrix. Loaded now, it is found by that name.
            bool Loads() => !OperatingSystem.IsWindows() || SystemLoader.LoadWhole(path) != 0;
            return Describe(path) ?? (Loads() ? null : $"needs {path}, which does not load");
        }

        // Only the system knows its own folders, and a threading runtime does nothing until it is called.
        return SystemLoader.LoadWhole(name) == 0 ? Missing(name) : null;
    }

    // MKL takes the kernels made for an Intel processor if they are there, and otherwise the general ones.
    private string? CheckKernels(bool wasChosen)
    {
        string[] present = [.. Kernels.Select(Find).OfType<string>()];
        bool othersMayServe = OperatingSystem.IsMacOS() || (wasChosen && IsIntelProcessor());
        return (othersMayServe && present.Length > 0 ? null : Check(GeneralKernels))
            ?? present.Select(Describe).FirstOrDefault(problem => problem is not null);
    }
}
