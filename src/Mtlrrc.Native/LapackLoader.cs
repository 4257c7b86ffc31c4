using System.Collections.Concurrent;
using System.Reflection;
using System.Runtime.InteropServices;

namespace Mtlrrc.Native;

/// <summary>Decides which LAPACK to use, if any.</summary>
/// <remarks>Nothing is ever unloaded: a library may have started threads of its own.</remarks>
internal static class LapackLoader
{
    private const string Variable = "MTLRRC_LAPACK";
    private const string FromVariable = $"the {Variable} environment variable";
    private const string FromOption = "SolverOptions.Lapack";

    // Loading on behalf of an assembly also searches the native assets of the application's NuGet packages.
    private static readonly Assembly Requester = typeof(LapackLoader).Assembly;

    private static readonly ConcurrentDictionary<(string Choice, string Origin), LapackChoice> Chosen = new();
    private static readonly Lazy<LapackChoice> Found = new(() => Search(LibraryNames.InSearchOrder));

    /// <summary>Takes the explicit choice, else the environment's, else the first library found that works, else the managed kernels.</summary>
    /// <param name="explicitChoice">A library's name or path, <c>managed</c>, or one of <c>mkl</c>, <c>openblas</c>, <c>accelerate</c> and <c>lapack</c>.</param>
    /// <exception cref="InvalidOperationException">The chosen library cannot be used.</exception>
    public static LapackChoice Resolve(string? explicitChoice)
    {
        (string? choice, string origin) = string.IsNullOrWhiteSpace(explicitChoice)
            ? (Environment.GetEnvironmentVariable(Variable), FromVariable)
            : (explicitChoice, FromOption);
        return string.IsNullOrWhiteSpace(choice)
            ? Found.Value
            : Chosen.GetOrAdd((choice, origin), static key => Honour(key.Choice.Trim(), key.Origin));
    }

    /// <summary>Takes the first of the named libraries that works, else the managed kernels.</summary>
    internal static LapackChoice Search(string[] names)
    {
        List<string> problems = [];
        (Lapack? library, string? name) = FirstThatWorks(names, problems);
        string passedOver = problems.Count == 0 ? "" : $" ({string.Join("; ", problems)})";
        return new LapackChoice(library, library is null
            ? $"No usable MKL, OpenBLAS, Accelerate or other LAPACK was found{passedOver}, so the managed kernels are used."
            : $"{name} is the first usable library in the search order{passedOver}.");
    }

    private static LapackChoice Honour(string choice, string origin)
    {
        Lapack? library = choice.Equals("managed", StringComparison.OrdinalIgnoreCase) ? null
            : LibraryNames.ForAlias(choice) is { } names ? LoadAlias(choice, origin, names)
            : LoadNameOrPath(choice, origin);
        return new LapackChoice(library, $"'{choice}' was chosen by {origin}.");
    }

    private static Lapack LoadAlias(string choice, string origin, string[] names)
    {
        List<string> problems = [];
        return FirstThatWorks(names, problems).Library ?? throw Unusable(
            choice,
            origin,
            names.Length == 0 ? "it does not exist for this operating system"
            : problems.Count == 0 ? $"none of {string.Join(", ", names)} could be loaded"
            : string.Join("; ", problems));
    }

    private static Lapack LoadNameOrPath(string choice, string origin)
    {
        nint handle;
        try
        {
            // A path skips the runtime's name variations, whose errors would bury the real one.
            handle = Path.GetFileName(choice) == choice
                ? NativeLibrary.Load(choice, Requester, searchPath: null)
                : NativeLibrary.Load(Path.GetFullPath(choice));
        }
        catch (Exception error) when (error is DllNotFoundException or BadImageFormatException or ArgumentException)
        {
            throw Unusable(choice, origin, $"it could not be loaded ({Summarise(error)})", error);
        }

        return LapackBinder.TryBind(handle, out Lapack? library, out string? problem) ? library : throw Unusable(choice, origin, $"it {problem}");
    }

    private static (Lapack? Library, string? Name) FirstThatWorks(string[] names, List<string> problems)
    {
        foreach (string name in names)
        {
            if (!NativeLibrary.TryLoad(name, Requester, searchPath: null, out nint handle))
            {
                continue;
            }

            if (LapackBinder.TryBind(handle, out Lapack? library, out string? problem))
            {
                return (library, name);
            }

            problems.Add($"{name} {problem}");
        }

        return default;
    }

    // On Unix the runtime gives a line of general advice, then "file: error" for each of many attempts.
    private static string Summarise(Exception error)
    {
        string[] lines = error.Message.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        return lines.Length < 2
            ? error.Message.Trim()
            : string.Join("; ", lines.Skip(1).OrderBy(line => line.Length).DistinctBy(line => line.Split(": ", 2)[^1]));
    }

    private static InvalidOperationException Unusable(string choice, string origin, string cause, Exception? inner = null) =>
        new($"The LAPACK library '{choice}', chosen by {origin}, cannot be used: {cause}.", inner);
}
