namespace Mtlrrc;

/// <summary>Encodes stored tasks into a task set, one at a time through the same buffers.</summary>
internal sealed class TaskEncoder
{
    private readonly RowLayout _layout;
    private readonly TaskSetBuilder _builder;
    private readonly ColumnEncoder[] _columns;
    private readonly int[]?[] _levelNumbers;
    private readonly bool _hasShares, _hasClock;
    private readonly int _width;
    private readonly double[] _values, _x, _y, _weights, _offsets, _trials, _times;

    private TaskEncoder(
        DataSchema schema, RowLayout layout, Func<int, IReadOnlyList<string>?> storedLevels, int longest)
    {
        _layout = layout;
        _builder = schema.StartTasks();
        _width = _builder.FeatureNames.Count;
        _hasClock = schema.AllowsSeasons;
        _columns = ColumnEncoder.Of(schema.Columns);
        _levelNumbers =
            [.. _columns.Select((column, i) => storedLevels(i)?.Select(name => column.Find(name)).ToArray())];
        Limits.CheckArray((long)longest * _width, "The largest task");
        Limits.CheckMemory((double)longest * _width, "The largest task");

        // The weight of a proportion is its trials, and so is no weight as well.
        _hasShares = schema.HasShares;
        _values = new double[_columns.Length];
        _x = GC.AllocateUninitializedArray<double>(longest * _width);
        _y = new double[longest];
        _weights = Buffer(layout.Weight is not null && !_hasShares);
        _offsets = Buffer(layout.HasOffsets);
        _trials = Buffer(layout.Trials is not null || _hasShares);
        _times = Buffer(layout.Time is not null);

        double[] Buffer(bool isUsed) => isUsed ? new double[longest] : [];
    }

    /// <param name="schema">The columns, with every category settled.</param>
    /// <param name="layout">Where a stored row keeps its numbers.</param>
    /// <param name="storedLevels">
    /// The levels that a column's stored numbers stand for, where NaN is the missing level; null for a column of
    /// numbers, or of the schema's own numbers for its levels.
    /// </param>
    /// <param name="tasks">The tasks, each with at least one row.</param>
    /// <param name="released">If given, the stored rows are let go of as they are encoded.</param>
    public static TaskSet Encode(
        DataSchema schema,
        RowLayout layout,
        Func<int, IReadOnlyList<string>?> storedLevels,
        IReadOnlyList<StoredTask> tasks,
        Action<int>? released = null)
    {
        var encoder = new TaskEncoder(schema, layout, storedLevels, tasks.Max(task => task.Count));
        foreach (StoredTask task in tasks)
        {
            encoder.Add(task, released);
        }

        return encoder._builder.Build();
    }

    private static Span<double> First(double[] buffer, int count) => buffer.AsSpan(0, Math.Min(count, buffer.Length));

    private static void Put(double[] buffer, int index, double value)
    {
        if (buffer.Length > 0)
        {
            buffer[index] = value;
        }
    }

    private void Add(StoredTask task, Action<int>? released)
    {
        int count = 0;
        foreach (ReadOnlyMemory<double> row in task.Rows(released))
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

        if (_times.Length > 0)
        {
            _builder.SetTimes(First(_times, count));
        }
    }

    private void Fill(int index, ReadOnlySpan<double> row)
    {
        for (int i = 0; i < _values.Length; i++)
        {
            _values[i] = _levelNumbers[i] is not int[] numbers ? row[i]
                : double.IsNaN(row[i]) ? _columns[i].Find(FeatureColumn.MissingLevel)
                : numbers[(int)row[i]];
        }

        double? clock = _hasClock ? _layout.TimeOf(row) : null;
        ColumnEncoder.Write(_columns, _values, clock, _x.AsSpan(index * _width, _width));
        double response = row[_layout.Response];
        double weight = _layout.WeightOf(row);
        _y[index] = _hasShares ? RowLayout.Successes(response, weight) : response;
        Put(_weights, index, weight);
        Put(_offsets, index, _layout.OffsetOf(row));
        Put(_trials, index, _hasShares ? weight : _layout.TrialsOf(row));
        Put(_times, index, _layout.TimeOf(row) ?? 0);
    }
}
