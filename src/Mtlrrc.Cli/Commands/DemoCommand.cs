using System.CommandLine;
using System.Diagnostics;

namespace Mtlrrc.Cli;

internal sealed class DemoCommand : ToolCommand
{
    private const int ClustersShown = 8;

    private readonly SimulationFlags _simulation;
    private readonly Option<string?> _report;

    public DemoCommand()
        : base(
            "demo",
            "Simulate tasks, fit them with no settings, and compare what was found with the truth.",
            "mtlrrc demo --report demo.html",
            "mtlrrc demo --case shifted --outliers 0.4 --seed 2")
    {
        _report = this.AddText("--report", "OUT.html", "Save a report with pictures.");
        _simulation = new SimulationFlags(this);
    }

    public override void Run(ParseResult parsed, Terminal terminal)
    {
        string? report = parsed.GetValue(_report);
        OutputFile.Check([], [report]);
        SimulationOptions options = _simulation.Get(parsed) with { ValidationRows = 1 };
        var truth = Simulation.Generate(options);
        var defaults = new FitOptions();
        long start = Stopwatch.GetTimestamp();
        FitAnswers answers = FitCommand.Fit(truth.Training, file: null, defaults, terminal);
        TimeSpan elapsed = Stopwatch.GetElapsedTime(start);
        if (report is not null)
        {
            terminal.Write(
                report, output => HtmlReport.Write(output, "simulated tasks", answers, defaults.Tolerance, []));
        }

        terminal.Print(output =>
        {
            output.WriteLine($"Simulated tasks in {Wording.Count(options.ClusterCount, "cluster")}, some of them outliers, then tuned and fitted with no settings in {elapsed.TotalSeconds:0.0} s.\n");
            TextTable.WriteFacts(output, FitSummary.Describe(answers));
            output.WriteLine();
            TextTable.WriteGrid(output, CountAgreement(truth, answers.Model));
            output.WriteLine();
            TextTable.WriteFacts(output, Score(truth, answers.Model));
        });
    }

    /// <summary>Counts the tasks of each true group in each group found.</summary>
    private static List<string[]> CountAgreement(Simulation truth, MultiTaskModel model)
    {
        List<TaskGroup> found = TaskGroup.Of(model, ClustersShown);
        List<string[]> rows = [["Truth \\ found", .. found.Select(group => group.Name)]];

        // The two numberings are unrelated, so true clusters are taken in the order found and named by their tasks.
        foreach (IGrouping<int, int> tasks in found.SelectMany(group => group.Tasks).GroupBy(task => truth.IsOutlier(task) ? -1 : truth.GetCluster(task)).OrderBy(group => group.Key < 0))
        {
            rows.Add([tasks.Key < 0 ? "outliers" : $"cluster of task {model.TaskIds[tasks.Min()]}", .. found.Select(group => Wording.Number(group.Tasks.Intersect(tasks).Count()))]);
        }

        return rows;
    }

    private static IEnumerable<Fact> Score(Simulation truth, MultiTaskModel model)
    {
        int[] outliers = [.. Enumerable.Range(0, model.TaskCount).Where(truth.IsOutlier)];
        int caught = outliers.Count(model.IsOutlier);
        int flagged = Enumerable.Range(0, model.TaskCount).Count(model.IsOutlier);
        yield return new("Detection", $"{caught} of {Wording.Count(outliers.Length, "true outlier")} flagged, with {Wording.Count(flagged - caught, "false alarm")}");
        yield return new("Test NMSE", $"{Wording.Rounded(model.Evaluate(truth.Test).Nmse ?? double.NaN)} on fresh rows (0 is perfect; 1 is no better than each task's mean)");
    }
}
