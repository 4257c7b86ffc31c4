// Some tests set MTLRRC_LAPACK, which the whole process sees.
[assembly: CollectionBehavior(DisableTestParallelization = true)]

namespace Mtlrrc.Native.Tests;

/// <summary>The library under test: whichever the loader gives when nothing is asked of it.</summary>
internal static class Backend
{
    private const string Compression = "System.IO.Compression.Native";

    public static string? Expected => Environment.GetEnvironmentVariable("MTLRRC_EXPECT_BACKEND") is { Length: > 0 } name ? name : null;

    public static Lapack Library => LapackLoader.Resolve(null).Library ?? throw new InvalidOperationException(LapackLoader.Resolve(null).Reason);

    /// <summary>Part of the runtime, so it loads on every machine.</summary>
    public static string NotLapack => Path.Join(
        Path.GetDirectoryName(typeof(object).Assembly.Location),
        LibraryNames.ForThisSystem($"{Compression}.dll", $"lib{Compression}.dylib", $"lib{Compression}.so"));

    public static string? SkipReason
    {
        get
        {
            try
            {
                return Expected is null or "managed" && LapackLoader.Resolve(null) is { Library: null } choice ? choice.Reason : null;
            }
            catch (InvalidOperationException)
            {
                // A broken MTLRRC_LAPACK should fail the tests, not their discovery.
                return null;
            }
        }
    }
}

internal sealed class LapackFactAttribute : FactAttribute
{
    public LapackFactAttribute() => Skip = Backend.SkipReason;
}

internal sealed class ExpectedBackendFactAttribute : FactAttribute
{
    public ExpectedBackendFactAttribute() => Skip = Backend.Expected is null ? "MTLRRC_EXPECT_BACKEND is not set." : null;
}
