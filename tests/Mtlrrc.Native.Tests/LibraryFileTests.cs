using System.Text;

namespace Mtlrrc.Native.Tests;

/// <summary>The checks on files, with copies of an ordinary library standing in for MKL's. Nothing here is loaded.</summary>
public sealed class LibraryFileTests : IDisposable
{
    private static readonly byte[] Whole = File.ReadAllBytes(Backend.NotLapack);

    // A version that no machine has on its library path.
    private static readonly string[] Parts = OperatingSystem.IsWindows()
        ? ["mkl_core.97.dll", "mkl_sequential.97.dll", "mkl_def.97.dll"]
        : ["libmkl_core.so.97", "libmkl_sequential.so.97", "libmkl_def.so.97", "libmkl_intel_lp64.so.97", "libmkl_intel_ilp64.so.97"];

    private const string Layer = "MKL_THREADING_LAYER";

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("mtlrrc-");
    private readonly string? _layer = Environment.GetEnvironmentVariable(Layer);

    // The one layer with no threading runtime, which Windows would load and then keep from being deleted.
    public LibraryFileTests() => Environment.SetEnvironmentVariable(Layer, "SEQUENTIAL");

    public void Dispose()
    {
        Environment.SetEnvironmentVariable(Layer, _layer);
        _folder.Delete(recursive: true);
    }

    [HeadersFact]
    public void OnlyAWholeLibraryPasses()
    {
        Assert.Null(LibraryFile.FindDamage(Write("whole", Whole)));
        Assert.Equal("is not a library", LibraryFile.FindDamage(Write("text", Encoding.ASCII.GetBytes(new string('x', 500)))));
        Assert.Equal("is truncated", LibraryFile.FindDamage(Write("half", Whole[..(Whole.Length / 2)])));
        for (int length = 0; length < 2000; length += 13)
        {
            Assert.NotNull(LibraryFile.FindDamage(Write("start", Whole[..length])));
        }
    }

    [HeadersFact]
    public void EachMissingOrDamagedPartOfAnMklIsNamed()
    {
        string dispatcher = WriteMkl(nameAt: 100);
        Assert.Null(MklParts.FindProblem(dispatcher, wasChosen: false));
        foreach (string part in Parts[..3])
        {
            File.Delete(Path.Join(_folder.FullName, part));
            Assert.Contains($"needs {part}", MklParts.FindProblem(dispatcher, wasChosen: false));
            Assert.Contains($"needs {part}", MklParts.FindProblem(dispatcher, wasChosen: true));

            string damaged = Write(part, Whole[..(Whole.Length / 2)]);
            Assert.Contains($"{damaged}, which is truncated", MklParts.FindProblem(dispatcher, wasChosen: true));
            Write(part, Whole);
        }
    }

    [HeadersFact]
    public void TheVersionIsReadWhereverInTheDispatcherItStands()
    {
        for (int nameAt = (1 << 16) - 40; nameAt <= 1 << 16; nameAt += 5)
        {
            Assert.Null(MklParts.FindProblem(WriteMkl(nameAt), wasChosen: false));
        }

        string unknown = Write("unknown", Whole);
        Assert.NotNull(MklParts.FindProblem(unknown, wasChosen: false));
        Assert.Null(MklParts.FindProblem(unknown, wasChosen: true));
    }

    private string WriteMkl(int nameAt)
    {
        foreach (string part in Parts)
        {
            Write(part, Whole);
        }

        return Write("dispatcher", [.. new byte[nameAt], .. Encoding.ASCII.GetBytes(Parts[0]), 0]);
    }

    private string Write(string name, byte[] contents)
    {
        string path = Path.Join(_folder.FullName, name);
        File.WriteAllBytes(path, contents);
        return path;
    }

    private sealed class HeadersFactAttribute : FactAttribute
    {
        public HeadersFactAttribute() => Skip = OperatingSystem.IsMacOS() ? "Headers are not read on macOS." : null;
    }
}
