using System.CommandLine;
using System.Diagnostics;

namespace Mtlrrc.Perf;

/// <summary>Times whole runs of installed tools on a small file, where starting and compiling are most of the cost.</summary>
internal sealed class StartupCommand : IPerfCommand
{
    private const int Tasks = 70, Rows = 20, Features = 4;

    public Command Create()
    {
        var tools = new Argument<FileInfo[]>("tools") { Description = "Programs, or Mtlrrc.Cli.dll files." }.AcceptExistingOnly();
        var command = new Command("startup", "Time `mtlrrc fit` on 1,400 rows, with each tool in turn.") { tools };
        command.SetAction(parsed => Run(parsed.GetRequiredValue(tools)));
        return command;
    }

    private static void Run(FileInfo[] tools)
    {
        DirectoryInfo folder = Directory.CreateTempSubdirectory("mtlrrc-startup");
        try
        {
            string file = Path.Join(folder.FullName, "rows.csv");
            File.WriteAllLines(file, Lines(new ClusteredData(Tasks, 3, Family.Gaussian, Features, Rows).Training));
            double[] times = Timing.Medians(seconds: 10, [.. tools.Select(tool => (Action)(() => Fit(tool, file)))]);
            Console.WriteLine("| Tool | ms |\n| --- | --- |");
            foreach ((FileInfo tool, double time) in tools.Zip(times))
            {
                Console.WriteLine($"| {tool} | {time:F0} |");
            }
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private static IEnumerable<string> Lines(TaskSet tasks)
    {
        yield return $"task,y,{string.Join(',', Enumerable.Range(1, Features).Select(feature => $"x{feature}"))}";
        for (int task = 0; task < Tasks; task++)
        {
            double[][] rows = [.. tasks.GetFeatures(task).ToArray().Chunk(Features)];
            for (int row = 0; row < Rows; row++)
            {
                yield return $"t{task},{tasks.GetResponses(task)[row]},{string.Join(',', rows[row])}";
            }
        }
    }

    private static void Fit(FileInfo tool, string file)
    {
        string[] command = tool.Extension == ".dll" ? ["dotnet", tool.FullName, "fit", file] : [tool.FullName, "fit", file];
        using Process process = Process.Start(new ProcessStartInfo(command[0], command[1..]) { RedirectStandardOutput = true })!;
        process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        if (process.ExitCode != 0)
        {
            throw new InvalidOperationException($"{tool} ended with code {process.ExitCode}.");
        }
    }
}
