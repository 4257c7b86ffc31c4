using System.Diagnostics;
using System.Runtime.Versioning;

namespace Mtlrrc.Cli.Tests;

[Trait("Category", "Files")]
public sealed class OutputFileTests : CommandTest
{
    private const string Simulation = "simulate --tasks 3 --features 2 --rows 4 --clusters 1";

    // A device of the test's own, so that a failure cannot replace the system's.
    private const string MakeNullDevice = "mknod \"$0\" c 1 3 && : >\"$0\"";

    [UnixFact]
    public async Task ANamedPipeIsWrittenToAndStaysAPipe()
    {
        string pipe = PathOf("pipe.csv");
        await Shell("mkfifo \"$0\"", pipe);
        Task<string> reading = Shell("timeout 60 cat \"$0\"", pipe);

        Succeed($"{Simulation} --output pipe.csv");

        await Shell("test -p \"$0\"", pipe);
        Assert.Equal(Succeed(Simulation), await reading);
    }

    [UnixFact]
    public async Task StandardOutputByNameAddsToTheShellsFile()
    {
        string log = Write("earlier\n", "appended.log");
        string tool = $"dotnet \"$1\" {Simulation} --output /dev/stdout";
        string assembly = typeof(OutputFile).Assembly.Location;
        string table = Succeed(Simulation);

        await Shell($"{tool} >>\"$0\"", log, assembly);
        Assert.Equal($"earlier\n{table}", File.ReadAllText(log));

        await Shell($"{{ echo before; {tool}; echo after; }} >\"$0\"", log, assembly);
        Assert.Equal($"before\n{table}after\n", File.ReadAllText(log));
    }

    [UnixFact]
    [UnsupportedOSPlatform("windows")]
    public void TheDraftOfAPrivateFileIsPrivate()
    {
        const UnixFileMode Private = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        string file = Write("old", "out.csv");
        File.SetUnixFileMode(file, Private);
        UnixFileMode[] whileWriting = [];

        OutputFile.Write(file, _ => whileWriting = [.. Directory.GetFiles(PathOf("")).Select(File.GetUnixFileMode)], default);

        Assert.Equal([Private, Private], whileWriting);
        Assert.Equal(Private, File.GetUnixFileMode(file));
    }

    [DeviceFact]
    public async Task ADeviceIsWrittenToAndStaysADevice()
    {
        await Shell(MakeNullDevice, PathOf("device.csv"));

        Succeed($"{Simulation} --output device.csv");

        await Shell("test -c \"$0\"", PathOf("device.csv"));
        Assert.Equal(["device.csv"], FileNames);
    }

    [WindowsFact]
    public void SeveralOutputsMayGoToNul()
    {
        Assert.Equal("", Succeed($"{Simulation} --output NUL --truth NUL"));
        Assert.Empty(FileNames);
    }

    private static async Task<string> Shell(string script, params string[] arguments)
    {
        using Process shell = Process.Start(new ProcessStartInfo("sh", ["-c", script, .. arguments]) { RedirectStandardOutput = true })!;
        string output = await shell.StandardOutput.ReadToEndAsync();
        await shell.WaitForExitAsync();
        Assert.Equal(0, shell.ExitCode);
        return output;
    }

    private sealed class UnixFactAttribute : FactAttribute
    {
        public UnixFactAttribute() => Skip = OperatingSystem.IsWindows() ? "This needs Unix files." : null;
    }

    private sealed class WindowsFactAttribute : FactAttribute
    {
        public WindowsFactAttribute() => Skip = OperatingSystem.IsWindows() ? null : "This needs Windows.";
    }

    private sealed class DeviceFactAttribute : FactAttribute
    {
        public DeviceFactAttribute() => Skip = OperatingSystem.IsLinux() && CanMakeDevice() ? null : "This needs the right to make a device.";

        private static bool CanMakeDevice()
        {
            string path = Path.Join(Path.GetTempPath(), Path.GetRandomFileName());
            using Process shell = Process.Start("sh", ["-c", $"({MakeNullDevice}) 2>&-", path]);
            shell.WaitForExit();
            File.Delete(path);
            return shell.ExitCode == 0;
        }
    }
}
