using System.CommandLine;
using BenchmarkDotNet.Columns;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Diagnosers;
using BenchmarkDotNet.Filters;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Reports;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Perfolizer.Horology;

namespace Mtlrrc.Perf;

/// <summary>
/// Runs every BenchmarkDotNet suite in this process, with jobs short enough for all of them to take a few minutes.
/// </summary>
internal sealed class MicroCommand : IPerfCommand
{
    public Command Create()
    {
        var filter = new Option<string[]>("--filter")
        {
            Description = "Patterns of the benchmarks to run, such as '*Cholesky*'.",
            DefaultValueFactory = _ => ["*"],
            AllowMultipleArgumentsPerToken = true,
        };
        var lapack = new Option<string[]>("--lapack")
        {
            Description = "Libraries whose Cholesky to time beside the managed one: aliases or paths. Set OPENBLAS_NUM_THREADS=1 to compare single threads.",
            AllowMultipleArgumentsPerToken = true,
        };
        var command = new Command("micro", "BenchmarkDotNet suites: kernels, Cholesky, prediction and refits.") { filter, lapack };
        command.SetAction(parsed => Run(parsed.GetValue(filter)!, parsed.GetValue(lapack) ?? []));
        return command;
    }

    private static int Run(string[] patterns, string[] libraries)
    {
        foreach (string library in libraries)
        {
            CholeskyBenchmarks.Add(library);
        }

        Job job = Job.Default.WithToolchain(InProcessEmitToolchain.Instance)
            .WithIterationTime(TimeInterval.FromMilliseconds(120)).WithWarmupCount(4).WithIterationCount(10);
        ManualConfig config = ManualConfig.CreateMinimumViable()
            .AddJob(job)
            .AddDiagnoser(new MemoryDiagnoser(new(displayGenColumns: false)))
            .AddFilter(new GlobFilter(patterns))
            .HideColumns(Column.StdDev, Column.Median, Column.RatioSD, Column.AllocRatio)
            .WithOptions(ConfigOptions.DisableLogFile);
        Summary[] summaries = BenchmarkRunner.Run(typeof(MicroCommand).Assembly, config);
        BenchmarkReport[] reports = [.. summaries.SelectMany(summary => summary.Reports)];
        return reports.Length > 0 && reports.All(report => report.Success) ? 0 : 1;
    }
}
