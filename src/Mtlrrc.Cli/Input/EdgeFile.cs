using System.Globalization;

namespace Mtlrrc.Cli;

/// <summary>Reads a graph from the columns <c>from</c>, <c>to</c> and, optionally, <c>weight</c>.</summary>
internal static class EdgeFile
{
    // The edge in the list, the dictionary and the graph.
    private const int BytesPerEdge = 128;

    private delegate int Resolver(ReadOnlySpan<char> id);

    /// <summary>Reads edges that name tasks by id.</summary>
    public static TaskGraph ReadForTasks(string file, IReadOnlyList<string> taskIds, ReadOptions options)
    {
        var indexes = taskIds.Index()
            .ToDictionary(task => task.Item, task => task.Index, StringComparer.Ordinal);
        return Read(
            file,
            taskIds.Count,
            id => indexes.GetValueOrDefault(Spellings.MatchTask(id.ToString(), indexes.ContainsKey), -1),
            $"is not a task of the data, which has {Wording.List(taskIds)}.",
            options);
    }

    /// <summary>Reads edges that name points by row number, from 1.</summary>
    public static TaskGraph ReadForPoints(string file, int count, ReadOptions options) => Read(
        file,
        count,
        id =>
            double.TryParse(id, NumberStyles.Float, CultureInfo.InvariantCulture, out double row)
                && double.IsInteger(row) && row >= 1 && row <= count
                ? (int)row - 1
                : -1,
        $"is not a point's row number; they run from 1 to {count}.",
        options);

    private static TaskGraph Read(string file, int count, Resolver resolve, string unknown, ReadOptions options)
    {
        const string Fix = "Start the file with the line from,to,weight.";
        using var table = new Table(file, ["from", "to"], options);
        int from = table.Header.Require("from", Fix), to = table.Header.Require("to", Fix);
        int[] weightColumns = table.Header.Find("weight") is int found ? [found] : [];
        if (weightColumns is [] && table.Header.Remaining([from, to], []) is [int unused, ..])
        {
            table.Notify(
                $"column {Wording.Quote(table.Header[unused])} is not used. Every edge has weight 1, "
                + "as no column is named 'weight'.");
        }

        var numbers = new NumberReader(table, ColumnSurvey.Take(table, weightColumns));
        Dictionary<(int, int), double> weights = [];
        while (table.MoveNext())
        {
            table.CheckMemory((weights.Count + 1L) * BytesPerEdge);
            int first = ReadEnd(from), second = ReadEnd(to);
            double weight = weightColumns is [int column] ? ReadWeight(column) : 1;
            if (first == second)
            {
                throw table.CellError(to, "is joined to itself. Remove the row.");
            }

            (int, int) pair = (Math.Min(first, second), Math.Max(first, second));
            if (!weights.TryAdd(pair, weight) && weights[pair] != weight)
            {
                throw table.RowError(
                    $"{Wording.Quote(table[from])} and {Wording.Quote(table[to])} are already joined, with weight "
                    + $"{CsvCell.Number(weights[pair])}. Edges have no direction, so give each pair one weight.");
            }
        }

        return TaskGraph.FromEdges(
            count, [.. weights.Select(edge => new TaskEdge(edge.Key.Item1, edge.Key.Item2, edge.Value))]);

        int ReadEnd(int column) =>
            resolve(table[column]) is >= 0 and int index ? index : throw table.CellError(column, unknown);

        double ReadWeight(int column) =>
            numbers.Read(column) is >= 0 and var weight
                ? weight
                : throw table.CellError(column, "is a negative weight. Use zero or more.");
    }
}
