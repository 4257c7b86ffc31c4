using System.Collections.Concurrent;

namespace Mtlrrc.Native;

/// <summary>Decides which LAPACK to use, if any.</summary>
/// <remarks>Nothing is ever unloaded: a library may have started threads of its own.</remarks>
internal static class LapackLoader
{
    private const string Variable = "MTLRRC_LAPACK";
    private const string FromVariable = $"the {Variable} environment variable";
    private const string FromOption = "SolverOptions.Lapack";

    private static readonly ConcurrentDictionary<(string Choice, string Origin), LapackChoice> Chosen = new();
    private static readonly Lazy<LapackChoice> Found = new(() => Search(LibraryNames.InSearchOrder));
    private static readonly LapackChoice NotNeeded = new(null, "This fit needs no LAPACK, so none was looked for.");

    /// <summary>Takes the explicit choice, else the environment's, else the first library found that works.</summary>
    /// <param name="explicitChoice">A library's name or path, <c>managed</c>, or an alias such as <c>mkl</c>.</param>
    /// <param name="search">False takes the managed kernels where nothing was chosen, and so loads nothing.</param>
    /// <exception cref="InvalidOperationException">The chosen library cannot be used.</exception>
    public static LapackChoice Resolve(string? explicitChoice, bool search = true)
    {
        bool hasOption = !string.IsNullOrWhiteSpace(explicitChoice);
        string? choice = hasOption ? explicitChoice : Environment.GetEnvironmentVariable(Variable);
        if (string.IsNullOrWhiteSpace(choice))
        {
            return search ? Found.Value : NotNeeded;
        }

        string origin = hasOption ? FromOption : FromVariable;
        return Chosen.GetOrAdd((choice, origin), static key => Honour(key.Choice.Trim(), key.Origin));
    }

    /// <summary>Takes the first of the named libraries that works, else the managed kernels.</summary>
    internal static LapackChoice Search(string[] names)
    {
        List<string> problems = [];
        (Lapack? library, string? name) = FirstThatWorks(names, LibraryOpener.OpenFound, problems);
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
        return FirstThatWorks(names, LibraryOpener.OpenForAlias, problems).Library ?? throw Unusable(
            choice,
            origin,
            names.Length == 0 ? "it does not exist for this operating system"
            : problems.Count == 0 ? $"none of {string.Join(", ", names)} could be loaded"
            : string.Join("; ", problems));
    }

    private static Lapack LoadNameOrPath(string choice, string origin)
    {
        Attempt attempt = LibraryOpener.OpenChosen(choice, out Exception? error);
        return attempt.Library ?? throw Unusable(choice, origin, $"it {attempt.Problem}", error);
    }

    private static (Lapack? Library, string? Name) FirstThatWorks(
        string[] names, Func<string, Attempt> open, List<string> problems)
    {
        foreach (string name in names)
        {
            Attempt attempt = open(name);
            if (attempt.Library is not null)
            {
                return (attempt.Library, name);
            }

            if (attempt.Problem is not null)
            {
                problems.Add($"{name} {attempt.Problem}");
            }

            // A later library may be linked to this one, and the system would then map it unchecked.
            if (attempt.Problem == LibraryFile.Truncated)
            {
                break;
            }
        }

        return default;
    }

    private static InvalidOperationException Unusable(string choice, string origin, string cause, Exception? inner = null) =>
        new($"The LAPACK library '{choice}', chosen by {origin}, cannot be used: {cause}.", inner);
}
