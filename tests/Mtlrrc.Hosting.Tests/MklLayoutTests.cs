namespace Mtlrrc.Hosting.Tests;

/// <summary>A real MKL, whole and broken, laid out as MKL.NET's packages have it.</summary>
[Trait("Category", "Mkl")]
public sealed class MklLayoutTests : IDisposable
{
    private const string Dispatcher = "libmkl_rt.so";
    private static readonly string? Installed =
        Path.GetDirectoryName(Environment.GetEnvironmentVariable("MTLRRC_TEST_MKL"));

    private readonly Sandbox _sandbox = new();

    public void Dispose() => _sandbox.Dispose();

    [MklTheory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task OneThatTheApplicationShipsIsUsedWithNoSetting(bool isPublished)
    {
        Install(isPublished ? _sandbox.Application : _sandbox.NativeAssets);
        Assert.Equal("mkl", (await _sandbox.Run("solve", Family.Binomial)).Backend);
    }

    [MklTheory]
    [InlineData(Dispatcher, "mkl")]
    [InlineData("liblapack.so.3", "lapack")]
    public async Task OneOnTheLibraryPathIsCalledOnlyWhenChosen(string name, string alias)
    {
        Install(_sandbox.LibraryPath, dispatcher: name);

        // Stand-ins for OpenBLAS that do not work, so that the search goes on to the last names.
        foreach (string earlier in (string[])["libopenblas.so.0", "libopenblas.so", "libopenblas64.so.0"])
        {
            File.WriteAllText(Path.Join(_sandbox.LibraryPath, earlier), "not a library");
        }

        Outcome found = await _sandbox.Run("solve", Family.Binomial);
        Assert.Contains($"{name} is an MKL that is not", found.Reason);
        Assert.DoesNotContain(found.Modules!, module => module.StartsWith("libmkl_core", StringComparison.Ordinal));

        _sandbox.Variables["MTLRRC_LAPACK"] = alias;
        Assert.Equal("mkl", (await _sandbox.Run("solve", Family.Binomial)).Backend);
    }

    [MklTheory]
    [InlineData("libmkl_core.*", "libmkl_core")]
    [InlineData("libmkl_intel_thread.*", "libmkl_intel_thread")]
    [InlineData("libmkl_intel_lp64.*", "libmkl_intel_lp64")]
    [InlineData("libmkl_def.* libmkl_mc* libmkl_avx*", "libmkl_def")]
    public async Task AMissingPartIsNamed(string patterns, string part)
    {
        Install(_sandbox.Application);
        foreach (string file in patterns.Split(' ').SelectMany(pattern => Directory.GetFiles(_sandbox.Application, pattern)))
        {
            File.Delete(file);
        }

        await AssertUnusable($"needs {part}");
    }

    [MklTheory]
    [InlineData("libmkl_core.*", 100_000)]
    [InlineData("libmkl_def.*", 100_000)]
    [InlineData("libiomp5.so", 0)]
    public async Task ADamagedPartIsNamed(string pattern, int keptBytes)
    {
        Install(_sandbox.Application);
        string link = Directory.GetFiles(_sandbox.Application, pattern).Single();
        byte[] start = File.ReadAllBytes(link)[..keptBytes];
        File.Delete(link);
        File.WriteAllBytes(link, start);

        await AssertUnusable($"{link}, which is truncated");
    }

    [MklTheory]
    [InlineData(null, "libiomp5.so")]
    [InlineData("sequential", "libmkl_sequential")]
    [InlineData("GNU", "libmkl_gnu_thread")]
    public async Task TheThreadingLayerDecidesWhatIsNeeded(string? layer, string needed)
    {
        Install(_sandbox.Application);
        File.Delete(Path.Join(_sandbox.Application, "libiomp5.so"));
        _sandbox.Variables["MKL_THREADING_LAYER"] = layer;
        if (layer is not null)
        {
            Assert.Equal("mkl", (await _sandbox.Run("solve", Family.Binomial)).Backend);
            File.Delete(Directory.GetFiles(_sandbox.Application, $"{needed}.*").Single());
        }

        await AssertUnusable($"needs {needed}");
    }

    // The search must pass it over and say why, and choosing it must be an exception.
    private async Task AssertUnusable(string cause)
    {
        Outcome found = await _sandbox.Run("solve", Family.Binomial);
        Assert.NotEqual("mkl", found.Backend);
        Assert.Contains(cause, found.Reason);

        _sandbox.Variables["MTLRRC_LAPACK"] = Path.Join(_sandbox.Application, Dispatcher);
        Assert.Contains(cause, (await _sandbox.Run("solve", Family.Binomial)).Error);
    }

    private static void Install(string folder, string dispatcher = Dispatcher)
    {
        // The numbered files only: those without a number are links for the linker.
        IEnumerable<string> parts = Directory.GetFiles(Installed!, "libmkl_*").Where(file => char.IsDigit(file[^1]));
        foreach (string file in parts.Append(Path.Join(Installed, "libiomp5.so")))
        {
            File.CreateSymbolicLink(Path.Join(folder, Path.GetFileName(file)), file);
        }

        File.Move(Directory.GetFiles(folder, "libmkl_rt*").Single(), Path.Join(folder, dispatcher));
    }

    private sealed class MklTheoryAttribute : TheoryAttribute
    {
        public MklTheoryAttribute() =>
            Skip = Installed is null ? "MTLRRC_TEST_MKL does not give the path of a libmkl_rt.so." : null;
    }
}
