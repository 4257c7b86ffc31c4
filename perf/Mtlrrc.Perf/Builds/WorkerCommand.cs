using System.CommandLine;
using System.Globalization;
using System.Reflection;
using System.Runtime.Loader;
using System.Text.Json;

namespace Mtlrrc.Perf;

/// <summary>Which jobs a worker is to run.</summary>
internal sealed record WorkOrder(Suites Suites, string Suite, string Group);

/// <summary>
/// The far end of a <see cref="BuildProcess"/>. It loads this program again, on top of another build of the library.
/// </summary>
internal sealed class WorkerCommand : IPerfCommand
{
    public const string Name = "worker";

    private const int MostRunsPerTurn = 9, LeastMillisecondsPerTurn = 30;

    /// <summary>Runs the job whose number is on each line of the input, and answers with its outcome.</summary>
    public static void Serve(string orderJson)
    {
        WorkOrder order = JsonSerializer.Deserialize<WorkOrder>(orderJson)!;
        JobGroup group = order.Suites.Groups(order.Suite).Single(group => group.Name == order.Group);
        Lazy<Func<JobResult>>[] runs = [.. group.Jobs.Select(job => new Lazy<Func<JobResult>>(job.Prepare))];
        while (Console.ReadLine() is { } line)
        {
            Console.WriteLine(JsonSerializer.Serialize(Turn(runs[int.Parse(line, CultureInfo.InvariantCulture)].Value)));
        }
    }

    public Command Create()
    {
        Argument<string> folder = new("folder"), order = new("order");
        var command = new Command(Name) { folder, order };
        command.Hidden = true;
        command.SetAction(parsed =>
        {
            Assembly copy = new BuildContext(parsed.GetRequiredValue(folder))
                .LoadFromAssemblyPath(typeof(WorkerCommand).Assembly.Location);
            copy.GetType(typeof(WorkerCommand)
                .FullName!)!.GetMethod(nameof(Serve))!.Invoke(null, [parsed.GetRequiredValue(order)]);
        });
        return command;
    }

    // The other build has just had the caches, so a fit that is over in a moment is run a few times, and the median kept.
    private static JobResult Turn(Func<JobResult> run)
    {
        List<JobResult> results = [run()];
        while (results.Count < MostRunsPerTurn && results.Sum(result => result.Milliseconds) < LeastMillisecondsPerTurn)
        {
            results.Add(run());
        }

        return results.OrderBy(result => result.Milliseconds).ElementAt(results.Count / 2);
    }

    private sealed class BuildContext(string folder) : AssemblyLoadContext
    {
        protected override Assembly? Load(AssemblyName name) =>
            name.Name!.StartsWith("Mtlrrc", StringComparison.Ordinal) ? LoadFromAssemblyPath(Path.Combine(folder, $"{name.Name}.dll")) : null;
    }
}
