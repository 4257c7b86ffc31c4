using System.Runtime.InteropServices;

namespace Mtlrrc.Native;

/// <summary>The outcome of trying one library.</summary>
/// <param name="Library">The library, if it works.</param>
/// <param name="Problem">Why not, as a predicate; null if there is simply no such library.</param>
internal readonly record struct Attempt(Lapack? Library, string? Problem)
{
    public static Attempt Failed(string problem) => new(null, problem);
}

/// <summary>Opens one library, checking at each step that the next cannot end the process.</summary>
internal static class LibraryOpener
{
    private const string NotAskedFor = "is an MKL that is not the application's own mkl_rt, so it is used only when chosen";

    /// <summary>Opens a library that nobody asked for.</summary>
    /// <remarks>
    /// No check can prove that an MKL will not exit, and its first call fixes its settings for the whole process.
    /// So one is called only if the application ships it.
    /// </remarks>
    public static Attempt OpenFound(string name)
    {
        string? shipped = LibraryFolders.Find(name, LibraryFolders.Application);
        string? path = shipped ?? LibraryFolders.Find(name, LibraryFolders.LibraryPath);
        if (path is not null && LibraryFile.FindDamage(path) is { } damage)
        {
            return Attempt.Failed(damage);
        }

        if (shipped is null && LibraryNames.IsMkl(name))
        {
            return path is null ? default : Attempt.Failed(NotAskedFor);
        }

        nint handle = SystemLoader.LoadWhole(path ?? name);
        if (handle == 0)
        {
            return path is null ? default : Attempt.Failed("could not be loaded");
        }

        // Debian and conda also install MKL as liblapack.
        bool isMkl = FindExport(handle, LibraryIdentity.MklExport) != 0;
        return isMkl && !LibraryNames.IsMkl(name) ? Attempt.Failed(NotAskedFor) : Bind(handle, wasChosen: false);
    }

    /// <summary>Opens one of the names that a chosen alias stands for.</summary>
    public static Attempt OpenForAlias(string name)
    {
        Attempt attempt = OpenChosen(name, out Exception? error);
        return error is not null && Locate(name) is null ? default : attempt;
    }

    /// <summary>Opens a library that was chosen by its name or path.</summary>
    /// <param name="choice">The name or path.</param>
    /// <param name="error">What the system said, if it would not load the library.</param>
    public static Attempt OpenChosen(string choice, out Exception? error)
    {
        error = null;
        bool isName = Path.GetFileName(choice) == choice;
        nint handle;
        try
        {
            string? path = isName ? Locate(choice) : Path.GetFullPath(choice);
            if (File.Exists(path) && LibraryFile.FindDamage(path) is { } damage)
            {
                return Attempt.Failed($"could not be loaded ({path} {damage})");
            }

            // A path skips the runtime's name variations, whose errors would bury the real one.
            handle = path is null
                ? NativeLibrary.Load(choice, typeof(LibraryOpener).Assembly, searchPath: null)
                : NativeLibrary.Load(path);
        }
        catch (Exception failure) when (failure is DllNotFoundException or BadImageFormatException or ArgumentException)
        {
            error = failure;
            return Attempt.Failed($"could not be loaded ({Summarise(failure)})");
        }

        return Bind(handle, wasChosen: true);
    }

    private static string? Locate(string name) =>
        LibraryFolders.Find(name, [.. LibraryFolders.Application, .. LibraryFolders.LibraryPath]);

    private static Attempt Bind(nint handle, bool wasChosen)
    {
        if (CheckMkl(handle, wasChosen) is { } incomplete)
        {
            return Attempt.Failed(incomplete);
        }

        LapackBinder.TryBind(name => FindExport(handle, name), out Lapack? library, out string? problem);
        return new(library, problem);
    }

    private static string? CheckMkl(nint handle, bool wasChosen)
    {
        // Only mkl_rt chooses its layers at run time; an MKL that is linked in has all its parts.
        nint chooser = FindExport(handle, "MKL_Set_Threading_Layer");
        if (chooser != 0 && SystemLoader.PathOf(chooser) is { } dispatcher && File.Exists(dispatcher))
        {
            return MklParts.FindProblem(dispatcher, wasChosen);
        }

        return wasChosen || FindExport(handle, LibraryIdentity.MklExport) == 0 ? null : "cannot be checked for its parts";
    }

    private static nint FindExport(nint handle, string name) =>
        NativeLibrary.TryGetExport(handle, name, out nint address) ? address : 0;

    // On Unix the runtime gives a line of general advice, then "file: error" for each of many attempts.
    private static string Summarise(Exception error)
    {
        string[] lines = error.Message.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        return lines.Length < 2
            ? error.Message.Trim()
            : string.Join("; ", lines.Skip(1).OrderBy(line => line.Length).DistinctBy(line => line.Split(": ", 2)[^1]));
    }
}
