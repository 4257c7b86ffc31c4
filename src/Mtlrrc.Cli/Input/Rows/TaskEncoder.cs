namespace Mtlrrc.Cli;

/// <summary>Hands stored tasks to the library, one at a time through the same buffers.</summary>
internal sealed class TaskEncoder
{
    private readonly RowReader _rows;
    private readonly TaskSetBuilder _builder;
    private readonly int _width;
    private readonly double[] _x, _y, _weights, _offsets, _trials;

    private TaskEncoder(DataSchema schema, RowReader rows, int longest)
    {
        string[] names = schema.GetFeatureNames();
        _rows = rows;
        _width = names.Length;
        _builder = new TaskSetBuilder(names);
        foreach (FeatureColumn column in schema.Columns.Where(column => column.IsCoded))
        {
            _builder.SetLevels(Array.IndexOf(names, column.Name), column.Levels!);
        }

        // The weight of a proportion is its trials, and so is no weight as well.
        bool hasShares = rows.Response.HasShares;
        _x = GC.AllocateUninitializedArray<double>(longest * _width);
        _y = new double[longest];
        _weights = rows.Layout.Weight is not null && !hasShares ? new double[longest] : [];
        _offsets = rows.Layout.HasOffsets ? new double[longest] : [];
        _trials = rows.Layout.Trials is not null || hasShares ? new double[longest] : [];
    }

    public static TaskSet Encode(CsvTable table, DataSchema schema, RowReader rows, List<StoredTask> tasks)
    {
        var reclaimer = new MemoryReclaimer(tasks.Sum(task => (long)task.Store.Count) * rows.Layout.StoredWidth);
        try
        {
            var encoder = new TaskEncoder(schema, rows, tasks.Max(task => task.Store.Count));
            foreach (StoredTask task in tasks)
            {
                encoder.Add(task, reclaimer);
            }

            return encoder._builder.Build();
        }
        catch (ArgumentException e)
        {
            throw table.Error(Wording.Reason(e));
        }
    }

    private static Span<double> First(double[] buffer, int count) => buffer.AsSpan(0, Math.Min(count, buffer.Length));

    private void Add(StoredTask task, MemoryReclaimer reclaimer)
    {
        int count = 0;
        foreach (ReadOnlyMemory<double> row in task.Drain(reclaimer))
        {
            Fill(count++, row.Span);
        }

        Span<double> x = First(_x, count * _width), y = First(_y, count);
        if (_trials.Length > 0)
        {
            _builder.AddTrials(task.Id, x, y, First(_trials, count), First(_weights, count), First(_offsets, count));
        }
        else
        {
            _builder.Add(task.Id, x, y, First(_weights, count), First(_offsets, count));
        }
    }

    private void Fill(int index, ReadOnlySpan<double> row)
    {
        RowLayout layout = _rows.Layout;
        _rows.Encode(row, _x.AsSpan(index * _width, _width));
        _y[index] = row[layout.Response];
        if (_weights.Length > 0)
        {
            _weights[index] = layout.WeightOf(row);
        }

        if (_offsets.Length > 0)
        {
            _offsets[index] = layout.OffsetOf(row);
        }

        if (_rows.Response.HasShares)
        {
            _trials[index] = layout.WeightOf(row);
            _y[index] = ResponseReader.Successes(_y[index], _trials[index]);
        }
        else if (_trials.Length > 0)
        {
            _trials[index] = layout.TrialsOf(row);
        }
    }
}
