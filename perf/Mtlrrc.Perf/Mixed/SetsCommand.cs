using System.CommandLine;
using nietras.SeparatedValues;

namespace Mtlrrc.Perf;

/// <summary>Scores and times automatic fits of a folder of data sets whose splits are given.</summary>
internal sealed class SetsCommand : IPerfCommand
{
    // Short fits go on being compiled for a while after their first run.
    private const double WarmUpSeconds = 8;

    private readonly Option<DirectoryInfo> _data =
        new Option<DirectoryInfo>("--data") { Description = GivenSet.Layout, Required = true }.AcceptExistingOnly();

    private readonly Option<FileInfo> _peer = new Option<FileInfo>("--peer")
    {
        Description = "Another method's mean test deviances: a CSV file with the columns name and deviance, and a row for each split.",
        Required = true,
    }.AcceptExistingOnly();

    private readonly Option<bool> _lme4 = new("--lme4")
    {
        Description = "Time lme4 on each first split too. The peer's file must name its model: intercept, independent or correlated.",
    };

    public Command Create()
    {
        var command = new Command("sets", "Score and time automatic fits of your own data sets, beside another method's scores.") { _data, _peer, _lme4 };
        command.SetAction(Run);
        return command;
    }

    private static ILookup<string, PeerFit> ReadPeer(string path, bool hasModels)
    {
        using SepReader reader = GivenSet.Open(path);
        return reader
            .Enumerate(row => new PeerFit(row["name"].ToString(), row["deviance"].Parse<double>(), hasModels ? row["model"].ToString() : ""))
            .ToLookup(fit => fit.Name);
    }

    private static MultiTaskModel Fit(GivenSet set, TaskSet training) => MultiTaskTrainer.Fit(training, new() { Family = set.Family }).Model;

    private static double MeanDeviance(GivenSet set) => Enumerable.Range(0, set.SplitCount)
        .Average(split => Fit(set, GivenSet.Build(set.Training(split))).Evaluate(GivenSet.Build(set.Test(split))).Deviance);

    private static void Print(string name, double ratio, double ours, double theirs) =>
        Console.WriteLine($"| {name} | {ratio:F3} | {ours:F1} | {(double.IsNaN(theirs) ? "|" : $"{theirs:N0} | {theirs / ours:N0}")} |");

    private void Run(ParseResult parsed)
    {
        bool timesPeer = parsed.GetValue(_lme4);
        GivenSet[] sets = GivenSet.ReadFolder(parsed.GetRequiredValue(_data).FullName);
        ILookup<string, PeerFit> peer = ReadPeer(parsed.GetRequiredValue(_peer).FullName, timesPeer);
        TaskSet[] firsts = Array.ConvertAll(sets, set => GivenSet.Build(set.Training(0)));
        Action[] fits = [.. sets.Select((set, index) => (Action)(() => Fit(set, firsts[index])))];
        Timing.Medians(WarmUpSeconds, fits);

        List<(double Ratio, double Ours, double Theirs)> rows = [];
        Console.WriteLine("| Data | Deviance over the peer's | First split, ms | lme4, ms | Speed-up |\n| --- | --- | --- | --- | --- |");
        foreach ((int index, GivenSet set) in sets.Index())
        {
            double ratio = MeanDeviance(set) / peer[set.Name].Average(fit => fit.Deviance);
            double ours = Timing.Medians(seconds: 1, fits[index])[0];
            double theirs = timesPeer ? MixedModel.Milliseconds(firsts[index], set.Family, peer[set.Name].First().Model) : double.NaN;
            rows.Add((ratio, ours, theirs));
            Print(set.Name, ratio, ours, theirs);
        }

        Print(
            "Geometric mean",
            Timing.GeometricMean(rows.Select(row => row.Ratio)),
            Timing.GeometricMean(rows.Select(row => row.Ours)),
            Timing.GeometricMean(rows.Select(row => row.Theirs)));
    }

    private sealed record PeerFit(string Name, double Deviance, string Model);
}
