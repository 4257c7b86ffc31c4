using nietras.SeparatedValues;

namespace Mtlrrc.Perf;

/// <summary>A row of a <see cref="GivenSet"/>, with a 1 for each split that holds it out.</summary>
internal sealed record GivenRow(string Task, double[] Features, double Response, int[] IsTest);

/// <summary>A data set of the user's whose splits are given.</summary>
internal sealed record GivenSet(string Name, Family Family, GivenRow[] Rows)
{
    public const string Layout =
        "A folder with index.csv (name, family), and for each name a CSV file: task, y, the features, and test1, test2, ... with 1 in test rows.";

    public int SplitCount => Rows[0].IsTest.Length;

    public static GivenSet[] ReadFolder(string folder)
    {
        using SepReader index = Open(Path.Combine(folder, "index.csv"));
        return [.. index.Enumerate(entry => new GivenSet(
            entry["name"].ToString(),
            Enum.Parse<Family>(entry["family"].Span, ignoreCase: true),
            ReadRows(Path.Combine(folder, $"{entry["name"].ToString()}.csv"))))];
    }

    public static SepReader Open(string path) => Sep.Reader(options => options with { Unescape = true }).FromFile(path);

    public static TaskSet Build(GivenRow[] rows)
    {
        var builder = new TaskSetBuilder(rows[0].Features.Length);
        foreach (IGrouping<string, GivenRow> task in rows.GroupBy(row => row.Task))
        {
            builder.Add(task.Key, [.. task.SelectMany(row => row.Features)], [.. task.Select(row => row.Response)]);
        }

        return builder.Build();
    }

    public GivenRow[] Training(int split) => Array.FindAll(Rows, row => row.IsTest[split] == 0);

    public GivenRow[] Test(int split) => Array.FindAll(Rows, row => row.IsTest[split] == 1);

    private static GivenRow[] ReadRows(string path)
    {
        using SepReader reader = Open(path);
        string[] tests = [.. reader.Header.NamesStartingWith("test")];
        string[] features = [.. reader.Header.ColNames.Except(["task", "y", .. tests])];
        return [.. reader.Enumerate(row =>
            new GivenRow(row["task"].ToString(), row[features].ParseToArray<double>(), row["y"].Parse<double>(), row[tests].ParseToArray<int>()))];
    }
}
