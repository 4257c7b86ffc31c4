using System.Runtime.InteropServices;

namespace Mtlrrc.Hosting.Tests;

/// <summary>The search among stand-ins for libraries, which need nothing but the SDK.</summary>
public sealed class SearchTests : IDisposable
{
    private readonly Sandbox _sandbox = new();

    public void Dispose() => _sandbox.Dispose();

    [LinuxFact]
    public async Task ATruncatedLibraryIsPassedOverUnlessItIsChosen()
    {
        byte[] start = StandIn()[..20_000];
        File.WriteAllBytes(Path.Join(_sandbox.LibraryPath, "libopenblas.so.0"), start);
        Assert.Contains("libopenblas.so.0 is truncated", (await _sandbox.Run("solve", Family.Binomial)).Reason);

        File.WriteAllBytes(Path.Join(_sandbox.Application, "libmkl_rt.so"), start);
        Assert.Contains("libmkl_rt.so is truncated", (await _sandbox.Run("solve", Family.Binomial)).Reason);

        _sandbox.Variables["MTLRRC_LAPACK"] = "libopenblas.so.0";
        Assert.Contains("is truncated", (await _sandbox.Run("solve", Family.Binomial)).Error);
    }

    [LinuxFact]
    public async Task AnMklOnTheLibraryPathIsNotEvenLoaded()
    {
        File.WriteAllBytes(Path.Join(_sandbox.LibraryPath, "libmkl_rt.so"), StandIn());

        Outcome outcome = await _sandbox.Run("solve", Family.Binomial);

        Assert.Contains("used only when chosen", outcome.Reason);
        Assert.DoesNotContain("libmkl_rt.so", outcome.Modules!);
    }

    [LinuxFact]
    public async Task OnlyAFitThatNeedsLapackLoadsALibrary()
    {
        const string Name = "libopenblas.so.0";
        File.WriteAllBytes(Path.Join(_sandbox.LibraryPath, Name), StandIn());

        Assert.Contains(Name, (await _sandbox.Run("solve", Family.Binomial)).Modules!);
        Assert.DoesNotContain(Name, (await _sandbox.Run("solve", Family.Gaussian)).Modules!);

        Outcome trained = await _sandbox.Run("train", Family.Gaussian);
        Assert.DoesNotContain(Name, trained.Modules!);
        Assert.Equal("managed", trained.Backend);
    }

    // A real library that every machine has, and that is no LAPACK.
    private static byte[] StandIn() =>
        File.ReadAllBytes(Path.Join(RuntimeEnvironment.GetRuntimeDirectory(), "libSystem.IO.Compression.Native.so"));

    private sealed class LinuxFactAttribute : FactAttribute
    {
        public LinuxFactAttribute() => Skip = OperatingSystem.IsLinux() ? null : "The layouts are those of Linux.";
    }
}
