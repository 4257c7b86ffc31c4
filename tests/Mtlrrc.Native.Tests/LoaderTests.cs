using Xunit.Abstractions;

namespace Mtlrrc.Native.Tests;

public sealed class LoaderTests(ITestOutputHelper output) : IDisposable
{
    private const string Variable = "MTLRRC_LAPACK";
    private const string Absent = "no-such-lapack";

    private static readonly string NotLapack = Backend.NotLapack;

    private readonly string? original = Environment.GetEnvironmentVariable(Variable);

    public void Dispose() => Environment.SetEnvironmentVariable(Variable, original);

    [ExpectedBackendFact]
    public void TheExpectedBackendIsInUse()
    {
        LapackChoice choice = LapackLoader.Resolve(null);
        output.WriteLine($"{choice.Library?.Description ?? "Managed kernels"}: {choice.Reason}");

        Assert.Equal(Backend.Expected, choice.Library?.Vendor switch
        {
            null => "managed",
            LapackVendor.Generic => "lapack",
            LapackVendor vendor => vendor.ToString().ToLowerInvariant(),
        });
    }

    [Theory]
    [InlineData("managed")]
    [InlineData(" Managed ")]
    public void TheOptionBeatsTheEnvironment(string option)
    {
        Environment.SetEnvironmentVariable(Variable, Absent);
        LapackChoice choice = LapackLoader.Resolve(option);

        Assert.Null(choice.Library);
        Assert.Contains("SolverOptions.Lapack", choice.Reason);
    }

    [Theory]
    [InlineData(null)]
    [InlineData(" ")]
    public void TheEnvironmentDecidesWithoutAnOption(string? option)
    {
        Environment.SetEnvironmentVariable(Variable, "managed");
        LapackChoice choice = LapackLoader.Resolve(option);

        Assert.Null(choice.Library);
        Assert.Contains(Variable, choice.Reason);
    }

    [Fact]
    public void WithoutASearchOnlyAChoiceIsLoaded()
    {
        Environment.SetEnvironmentVariable(Variable, null);
        Assert.Null(LapackLoader.Resolve(null, search: false).Library);
        Assert.Throws<InvalidOperationException>(() => LapackLoader.Resolve(Absent, search: false));
    }

    [Fact]
    public void RepeatCallsGiveTheSameChoice()
    {
        Assert.Same(LapackLoader.Resolve("managed"), LapackLoader.Resolve("managed"));
        Environment.SetEnvironmentVariable(Variable, null);
        Assert.Same(LapackLoader.Resolve(null), LapackLoader.Resolve(null));
    }

    [Theory]
    [InlineData(Absent)]
    [InlineData("no/such/lapack.so")]
    public void AnAbsentLibraryIsAnErrorThatNamesItsOrigin(string choice)
    {
        AssertFails(choice, $"'{choice}'", "SolverOptions.Lapack", "could not be loaded");
        Environment.SetEnvironmentVariable(Variable, choice);
        AssertFails(null, $"'{choice}'", Variable, "could not be loaded");
    }

    [Fact]
    public void AFileThatIsNoLibraryIsAnError() =>
        AssertFails(Path.Combine(AppContext.BaseDirectory, "Mtlrrc.Native.Tests.deps.json"), "deps.json", "could not be loaded");

    [Fact]
    public void ALibraryThatIsNotLapackIsAnError() => AssertFails(NotLapack, NotLapack, "does not export dpotrf_");

    [Fact]
    public void AnAliasNeverFallsBackToAnotherVendor()
    {
        if (OperatingSystem.IsMacOS())
        {
            Assert.Equal(LapackVendor.Accelerate, LapackLoader.Resolve("accelerate").Library?.Vendor);
        }
        else
        {
            AssertFails("accelerate", "'accelerate'", "operating system");
        }
    }

    [Fact]
    public void TheSearchGoesThroughTheAliasesInOrder()
    {
        string[] aliases = ["MKL", "OpenBLAS", "accelerate", "lapack"];
        Assert.Equal(aliases.SelectMany(alias => LibraryNames.ForAlias(alias)!), LibraryNames.InSearchOrder);
    }

    [Fact]
    public void AFruitlessSearchEndsWithTheManagedKernelsAndSaysWhy()
    {
        LapackChoice choice = LapackLoader.Search([Absent, NotLapack]);

        Assert.Null(choice.Library);
        Assert.Contains($"{NotLapack} does not export dpotrf_", choice.Reason);
    }

    private void AssertFails(string? choice, params string[] fragments)
    {
        string message = Assert.Throws<InvalidOperationException>(() => LapackLoader.Resolve(choice)).Message;
        output.WriteLine(message);

        Assert.DoesNotContain('\n', message);
        Assert.All(fragments, fragment => Assert.Contains(fragment, message));
    }
}
