namespace Mtlrrc.Cli;

/// <summary>Streams rows to predict, in input order. The properties describe the row last moved to.</summary>
internal sealed class PredictionReader : IDisposable
{
    private readonly CsvTable _table;
    private readonly RowReader _rows;
    private readonly double[] _values;
    private readonly double[] _features;
    private readonly HashSet<string> _taskIds = new(StringComparer.Ordinal);
    private long _rowCount;
    private bool _ended;

    public PredictionReader(string file, DataSchema schema, ReadOptions options)
    {
        _table = new CsvTable(file, [schema.TaskColumn, .. schema.Columns.Select(column => column.Name)], options);
        try
        {
            var roles = RoleColumns.Find(_table.Header, schema.TaskColumn, response: null, weight: null, schema.OffsetColumn);
            _rows = new RowReader(_table, roles, [.. schema.Columns.Select(column => FeatureReader.Match(_table, column))], new ResponseRule(schema.Family));
        }
        catch
        {
            _table.Dispose();
            throw;
        }

        _values = new double[_rows.Features.Length];
        _features = new double[_rows.Features.Sum(feature => feature.Width)];
    }

    public long Line => _table.Line;

    public string TaskId { get; private set; } = "";

    public ReadOnlySpan<double> Features => _features;

    /// <summary>Zero if the schema has no offset column.</summary>
    public double Offset { get; private set; }

    public bool MoveNext()
    {
        if (_ended)
        {
            return false;
        }

        if (!_rows.Missing.MoveNext())
        {
            _ended = true;
            _rows.Missing.Finish(_rowCount, _taskIds.Contains);
            return false;
        }

        if (!_taskIds.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(_rows.TaskId, out string? id))
        {
            _taskIds.Add(id = _rows.TaskId.ToString());
            _table.CheckLimit(_taskIds.Count, _table.Options.Limits.Tasks, "tasks");
        }

        _rows.ReadFeatures(_values);
        RowReader.Encode(_rows.Features, _values, _features);
        (TaskId, Offset) = (id, _rows.ReadOffset());
        _rowCount++;
        return true;
    }

    public void Dispose() => _table.Dispose();
}
