using System.CommandLine;
using System.Diagnostics;

namespace Mtlrrc.Perf;

/// <summary>Times a suite of fits on this build and, in turns with it, on a build of another commit.</summary>
internal sealed class TimeCommand : IPerfCommand
{
    private const int LeastRounds = 3;

    public Command Create()
    {
        var suite = new Argument<string>("suite")
        {
            Description =
            "Cold solves, and by number or shape of tasks; automatic fits, and of 100,000 tasks or a million."
        }.AcceptOnlyFromAmong(Suites.Names);
        var against = new Option<DirectoryInfo>("--against")
        {
            Description =
            "A folder with another commit's Release build of Mtlrrc.dll."
        }.AcceptExistingOnly();
        var data = new Option<DirectoryInfo>("--data")
        {
            Description =
            "A folder with school.csv and landmine.csv, for the cold solves."
        }.AcceptExistingOnly();
        var threads =
            new Option<int>("--threads") { Description = "The threads of each fit.", DefaultValueFactory = _ => 2 };
        var only = new Option<string[]>("--only")
        {
            Description =
            "Run only these groups of the suite.",
            AllowMultipleArgumentsPerToken = true
        };
        var command = new Command("time", "Time, score, status and memory of fits, beside another build's.") { suite,
            against, data, threads, only };
        command.SetAction(parsed =>
        {
            var suites = new Suites(parsed.GetValue(threads), parsed.GetValue(data)?.FullName);
            return Run(
                suites, parsed.GetRequiredValue(suite), parsed.GetValue(only) ?? [], parsed.GetValue(against)?.FullName);
        });
        return command;
    }

    private static int Run(Suites suites, string suite, string[] only, string? against)
    {
        JobGroup[] groups = suites.Groups(suite);
        if (only.Except(groups.Select(group => group.Name)).FirstOrDefault() is { } unknown)
        {
            Console.Error.WriteLine($"There is no group '{unknown}'. This suite has {string.Join(", ", groups.Select(group => group.Name))}.");
            return 1;
        }

        if (against is not null && !File.Exists(Path.Combine(against, "Mtlrrc.dll")))
        {
            Console.Error.WriteLine($"{against} has no Mtlrrc.dll. Fill it with: dotnet publish -c Release src/Mtlrrc -o FOLDER");
            return 1;
        }

        Console.WriteLine("| Fit | Build | ms | Speed-up | Objective or test deviance | Status | Memory |");
        Console.WriteLine("| --- | --- | --- | --- | --- | --- | --- |");
        string[] folders = against is null ? [AppContext.BaseDirectory] : [AppContext.BaseDirectory, against];
        foreach (JobGroup group in groups.Where(group => only.Length == 0 || only.Contains(group.Name)))
        {
            BuildProcess[] builds = [.. folders.Select(folder => new BuildProcess(folder, new(suites, suite, group.Name)))];
            try
            {
                Print(group, Measure(group, builds));
            }
            finally
            {
                Array.ForEach(builds, build => build.Dispose());
            }
        }

        return 0;
    }

    /// <summary>
    /// Each job's median run on each build. Its memory is the first run's, which no earlier run's garbage swells.
    /// </summary>
    private static JobResult[][] Measure(JobGroup group, BuildProcess[] builds)
    {
        JobResult[][] Round() => [.. group.Jobs.Select((_, job) => builds.Select(build => build.Run(job)).ToArray())];
        JobResult[][] first = Round();
        if (group.Seconds == 0)
        {
            return first;
        }

        // Short fits go on being compiled for a while after their first run.
        var clock = Stopwatch.StartNew();
        while (clock.Elapsed.TotalSeconds < group.Seconds / 2
            && first[0].Sum(run => run.Milliseconds) < 1000 * group.Seconds)
        {
            Round();
        }

        List<JobResult[][]> rounds = [];
        for (clock.Restart(); rounds.Count < LeastRounds || clock.Elapsed.TotalSeconds < group.Seconds;)
        {
            rounds.Add(Round());
        }

        JobResult Median(int job, int build) =>
            rounds.Select(round => round[job][build]).OrderBy(run => run.Milliseconds).ElementAt(rounds.Count / 2);
        return [.. first.Select((runs, job) =>
            runs.Select((run, build) => Median(job, build) with { Memory = run.Memory }).ToArray())];
    }

    private static void Print(JobGroup group, JobResult[][] medians)
    {
        foreach ((FitJob job, JobResult[] runs) in group.Jobs.Zip(medians))
        {
            foreach ((int build, JobResult run) in runs.Index())
            {
                string speedUp = build == 0 && runs.Length > 1 ? $"{runs[1].Milliseconds / run.Milliseconds:F2}" : "";
                Console.WriteLine($"| {job.Name} | {(build == 0 ? "this" : "other")} | {run.Milliseconds:N2} | {speedUp} | {run.Score:G8} | {run.Detail} | {run.Memory} |");
            }
        }

        if (medians.Length > 1)
        {
            double[] means = [.. medians[0].Select((_, build) =>
                Timing.GeometricMean(medians.Select(runs => runs[build].Milliseconds)))];
            Console.WriteLine($"| {group.Name}, geometric mean | this | {means[0]:N2} | {(means.Length > 1 ? $"{means[1] / means[0]:F2}" : "")} | | | |");
        }
    }
}
