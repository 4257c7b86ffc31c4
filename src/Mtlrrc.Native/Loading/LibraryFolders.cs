using System.Diagnostics.CodeAnalysis;
using System.Runtime.InteropServices;

namespace Mtlrrc.Native;

/// <summary>Where libraries lie, so that a file can be looked at before the system is asked to load it.</summary>
internal static class LibraryFolders
{
    /// <summary>The folders of the application's own files and of its NuGet packages' native assets.</summary>
    public static string[] Application
    {
        get
        {
            string system = LibraryNames.ForThisSystem("win", "osx", "linux");
            string processor = RuntimeInformation.ProcessArchitecture.ToString().ToLowerInvariant();
            string assets = Path.Join("runtimes", $"{system}-{processor}", "native");
            string[] roots = [.. new[] { AppContext.BaseDirectory, AssemblyFolder() }.OfType<string>()];
            return
            [
                .. Split(AppContext.GetData("NATIVE_DLL_SEARCH_DIRECTORIES") as string),
                .. roots,
                .. roots.Select(root => Path.Join(root, assets)),
            ];
        }
    }

    /// <summary>The folders that the environment adds to the system's own.</summary>
    public static string[] LibraryPath => Split(Environment.GetEnvironmentVariable(
        LibraryNames.ForThisSystem("PATH", "DYLD_LIBRARY_PATH", "LD_LIBRARY_PATH")));

    /// <summary>The first file of this name in the folders, or null.</summary>
    public static string? Find(string name, IEnumerable<string> folders) =>
        folders.Select(folder => Path.GetFullPath(Path.Join(folder, name))).FirstOrDefault(File.Exists);

    private static string[] Split(string? list) =>
        list?.Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries) ?? [];

    // A plug-in's files lie beside its assemblies, not beside the host's.
    [UnconditionalSuppressMessage("SingleFile", "IL3000", Justification = "An empty location gives no folder.")]
    private static string? AssemblyFolder() => Path.GetDirectoryName(typeof(LibraryFolders).Assembly.Location);
}
