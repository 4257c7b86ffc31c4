using System.CommandLine;

namespace Mtlrrc.Perf;

/// <summary>Scores clustering with no settings against known labels.</summary>
internal sealed class LabelledSetsCommand : IPerfCommand
{
    public Command Create()
    {
        var folder = new Argument<DirectoryInfo>("folder")
        {
            Description = "CSV files of numbers with no header, whose last column is the label.",
        }.AcceptExistingOnly();
        var command = new Command("cluster-sets", "The adjusted Rand index of automatic clustering.") { folder };
        command.SetAction(parsed =>
        {
            Console.WriteLine("| Points | Clusters | Adjusted Rand index |\n| --- | --- | --- |");
            Array.ForEach([.. parsed.GetRequiredValue(folder).GetFiles("*.csv").OrderBy(file => file.Name)], Score);
        });
        return command;
    }

    private static void Score(FileInfo file)
    {
        double[][] rows = [.. File.ReadLines(file.FullName).Select(line => Array.ConvertAll(line.Split(','), double.Parse))];
        ClusteringResult result = PointClustering.Fit([.. rows.SelectMany(row => row[..^1])], rows[0].Length - 1);
        (double Label, int Cluster)[] points = [.. rows.Select((row, point) => (row[^1], result.GetCluster(point)))];
        double inBoth = Pairs(points);
        double inLabels = Pairs(points.Select(point => point.Label));
        double inClusters = Pairs(points.Select(point => point.Cluster));
        double byChance = inLabels * inClusters / Pairs(points.Select(_ => 0));
        double index = (inBoth - byChance) / ((0.5 * (inLabels + inClusters)) - byChance);
        Console.WriteLine($"| {file.Name} | {result.ClusterCount} | {index:F2} |");
    }

    private static double Pairs<T>(IEnumerable<T> keys) where T : notnull =>
        keys.CountBy(key => key).Sum(count => 0.5 * count.Value * (count.Value - 1));
}
