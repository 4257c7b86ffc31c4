using System.CommandLine;
using nietras.SeparatedValues;

namespace Mtlrrc.Perf;

/// <summary>Scores and times automatic fits of a folder of data sets whose splits are given.</summary>
internal sealed class SetsCommand : IPerfCommand
{
    private const string SplitPrefix = "test";

    private readonly Option<DirectoryInfo> _data = new Option<DirectoryInfo>("--data")
    {
        Description = "A folder with index.csv (name, family), and for each name a CSV file: task, y, the features, and test1, test2, ... with 1 in test rows.",
        Required = true,
    }.AcceptExistingOnly();

    private readonly Option<FileInfo> _peer = new Option<FileInfo>("--peer")
    {
        Description = "Another method's mean test deviances: a CSV file with the columns name and deviance, and a row for each split.",
        Required = true,
    }.AcceptExistingOnly();

    public Command Create()
    {
        var command = new Command("sets", "Score and time automatic fits of your own data sets, beside another method's scores.") { _data, _peer };
        command.SetAction(Run);
        return command;
    }

    private static Dictionary<string, string>[] Read(string path)
    {
        using SepReader reader = Sep.Reader(options => options with { Unescape = true }).FromFile(path);
        string[] names = [.. reader.Header.ColNames];
        return [.. reader.Enumerate(row => names.Zip(row[..].ToStringsArray()).ToDictionary())];
    }

    private static TaskSet Tasks(IEnumerable<Dictionary<string, string>> rows, string[] features)
    {
        var builder = new TaskSetBuilder(features);
        foreach (IGrouping<string, Dictionary<string, string>> task in rows.GroupBy(row => row["task"]))
        {
            double[] x = [.. task.SelectMany(row => features.Select(feature => double.Parse(row[feature])))];
            builder.Add(task.Key, x, [.. task.Select(row => double.Parse(row["y"]))]);
        }

        return builder.Build();
    }

    private static (TaskSet Training, TaskSet Test)[] Splits(Dictionary<string, string>[] rows)
    {
        string[] splits = [.. rows[0].Keys.Where(name => name.StartsWith(SplitPrefix, StringComparison.Ordinal))];
        string[] features = [.. rows[0].Keys.Except([.. splits, "task", "y"])];
        return Array.ConvertAll(splits, split => (Tasks(rows.Where(row => row[split] != "1"), features), Tasks(rows.Where(row => row[split] == "1"), features)));
    }

    private void Run(ParseResult parsed)
    {
        string folder = parsed.GetRequiredValue(_data).FullName;
        ILookup<string, double> peer = Read(parsed.GetRequiredValue(_peer).FullName).ToLookup(row => row["name"], row => double.Parse(row["deviance"]));
        List<double> ratios = [];
        List<double> times = [];
        Console.WriteLine("| Data | Deviance over the peer's | First split, ms |\n| --- | --- | --- |");
        foreach (Dictionary<string, string> entry in Read(Path.Combine(folder, "index.csv")))
        {
            var options = new FitOptions { Family = Enum.Parse<Family>(entry["family"], ignoreCase: true) };
            (TaskSet Training, TaskSet Test)[] splits = Splits(Read(Path.Combine(folder, $"{entry["name"]}.csv")));
            double deviance = splits.Average(split => MultiTaskTrainer.Fit(split.Training, options).Model.Evaluate(split.Test).Deviance);
            ratios.Add(deviance / peer[entry["name"]].Average());
            times.Add(Timing.Medians(seconds: 1, () => MultiTaskTrainer.Fit(splits[0].Training, options))[0]);
            Console.WriteLine($"| {entry["name"]} | {ratios[^1]:F3} | {times[^1]:F1} |");
        }

        Console.WriteLine($"| Geometric mean | {Timing.GeometricMean(ratios):F3} | {Timing.GeometricMean(times):F1} |");
    }
}
