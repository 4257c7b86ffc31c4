using System.Diagnostics.CodeAnalysis;

namespace Mtlrrc.Native;

/// <summary>Turns a loaded library into a <see cref="Lapack"/> that has been seen to work.</summary>
internal static class LapackBinder
{
    /// <summary>Binds through a lookup that gives an export's address, or 0.</summary>
    /// <remarks>The problem is a predicate, such as "does not export dpotrf_".</remarks>
    public static bool TryBind(
        Func<string, nint> findExport, [NotNullWhen(true)] out Lapack? library, [NotNullWhen(false)] out string? problem)
    {
        library = null;
        if (!BitConverter.IsLittleEndian)
        {
            problem = "cannot be called on a big-endian processor";
            return false;
        }

        nint dpotrf = FindRoutine(findExport, "dpotrf"), dpotrs = FindRoutine(findExport, "dpotrs");
        if (dpotrf == 0 || dpotrs == 0)
        {
            problem = $"does not export {(dpotrf == 0 ? "dpotrf_" : "dpotrs_")}";
            return false;
        }

        var threads = new ThreadPolicy(findExport);
        var routines = new FortranCholesky(dpotrf, dpotrs, threads);
        (LapackVendor vendor, string description) = LibraryIdentity.Of(findExport, dpotrf);
        if (!PassesSelfTest(new Lapack(vendor, description, routines, threads)))
        {
            problem = "failed the self-test, a 2×2 Cholesky solve";
            return false;
        }

        string integers = routines.Uses64BitIntegers() ? " (64-bit integers)" : "";
        library = new Lapack(vendor, description + integers, routines, threads);
        problem = null;
        return true;
    }

    // Some Windows compilers leave the underscore off.
    private static nint FindRoutine(Func<string, nint> findExport, string name) =>
        findExport(name + "_") is var address and not 0 ? address : findExport(name);

    private static bool PassesSelfTest(Lapack library)
    {
        const double Unused = -7;
        Span<double> matrix = [4, Unused, Unused, 2, 17, Unused];
        Span<double> rightSide = [8, 36];
        return library.TryFactor(matrix, 2, 3)
            && AreClose(matrix, [2, Unused, Unused, 1, 4, Unused])
            && library.TrySolve(matrix, 2, 3, rightSide)
            && AreClose(rightSide, [1, 2])
            && !library.TryFactor([-1.0], 1, 1);
    }

    private static bool AreClose(ReadOnlySpan<double> actual, ReadOnlySpan<double> expected)
    {
        double distance = 0;
        for (int i = 0; i < expected.Length; i++)
        {
            distance += Math.Abs(actual[i] - expected[i]);
        }

        return distance < 1e-12;
    }
}
