namespace Mtlrrc.Cli;

/// <summary>Points to cluster, row-major in <see cref="Values"/>.</summary>
internal sealed record PointFile(IReadOnlyList<string> ColumnNames, double[] Values)
{
    /// <summary>Each point's name, if the file starts with an unnamed column of them.</summary>
    public IReadOnlyList<string>? Names { get; init; }

    public int Dimension => ColumnNames.Count;

    public int Count => Values.Length / Dimension;

    /// <summary>Reads a table of numbers. Without a header, its columns are named 1, 2 and so on.</summary>
    public static PointFile Read(string file, IReadOnlyList<string> ignore, ReadOptions options)
    {
        using var table = new Table(file, [], options, possibleNames: [.. ignore.SelectMany(list => list.Split(','))]);
        int[] columns = table.Header.Remaining([], ignore);
        if (columns.Length == 0)
        {
            throw table.Error("no column is left to cluster on. Check --ignore.");
        }

        table.CheckLimit(columns.Length, options.Limits.Features, "features", "Leave columns out with --ignore.");
        string[] names = [.. columns.Select(column => table.Header[column])];
        string[] fixes = Array.ConvertAll(
            names,
            name => $"Correct the cell, or pass {Hint.Flag("--ignore", name)}. If the line is a header, pass --header yes.");
        var numbers = new NumberReader(table, ColumnSurvey.Take(table, columns));
        List<string>? pointNames = IndexColumn.HoldsNames(table) ? [] : null;
        if (pointNames is null)
        {
            IndexColumn.NoteLeftOut(table, []);
        }

        var store = new RowStore(columns.Length);
        while (table.MoveNext())
        {
            long size = (store.Count + 1L) * columns.Length;
            table.CheckLimit(store.Count + 1, options.Limits.Tasks, "points");
            table.CheckLimit(size, options.Limits.NumbersPerTask, "numbers");
            table.CheckMemory(RowStore.BytesFor(2 * size));
            pointNames?.Add(table[0].ToString());
            Span<double> point = store.Append();
            for (int i = 0; i < columns.Length; i++)
            {
                point[i] = numbers.Read(columns[i], fixes[i]);
            }
        }

        if (store.Count == 0)
        {
            throw table.Error("there are no rows below the header.");
        }

        double[] values = GC.AllocateUninitializedArray<double>(store.Count * columns.Length);
        int filled = 0;
        foreach (ReadOnlyMemory<double> point in store.Drain(new MemoryReclaimer(values.Length).Released))
        {
            point.CopyTo(values.AsMemory(filled));
            filled += point.Length;
        }

        return new PointFile(names, values) { Names = pointNames };
    }
}
