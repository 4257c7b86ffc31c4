using System.Data.Common;

namespace Mtlrrc;

/// <summary>
/// Collects rows of named values, in any order of tasks, and encodes them by a schema. A model fitted to the result
/// keeps the schema. Not safe to share between threads.
/// </summary>
public sealed class TableBuilder
{
    private readonly OrderedDictionary<string, StoredTask> _tasks = new(StringComparer.Ordinal);

    // For each category, either the levels seen so far or an encoder of those that the schema lists.
    private readonly Dictionary<string, int>?[] _seen;
    private readonly ColumnEncoder?[] _listed;
    private readonly int[] _positions;
    private readonly double[] _values;
    private DataSchema _schema;
    private NamedRowReader _reader;
    private long _rows;

    /// <summary>Starts an empty table.</summary>
    /// <param name="schema">The columns. With a model's own schema, rows are encoded as that model takes them.</param>
    /// <exception cref="ArgumentException">The task or response is not named, or a name is used twice.</exception>
    public TableBuilder(DataSchema schema)
    {
        ArgumentNullException.ThrowIfNull(schema);
        schema.Check();
        _schema = schema with { Columns = [.. schema.Columns] };
        _reader = new NamedRowReader(_schema);
        _positions = new int[_reader.SlotCount];
        _values = new double[_reader.SlotCount];
        _seen = new Dictionary<string, int>?[schema.Columns.Count];
        _listed = new ColumnEncoder?[schema.Columns.Count];
        foreach ((int slot, FeatureColumn column) in schema.Columns.Index())
        {
            _seen[slot] = column is { Kind: FeatureKind.Category, Levels: null } ? new(StringComparer.Ordinal) : null;
            _listed[slot] = column.Levels is null ? null : ColumnEncoder.Of([column])[0];
        }
    }

    /// <summary>
    /// Whether every category becomes one-hot columns alone, as a fit with given strengths needs. Otherwise a large
    /// category is a coded feature, and a small one gets a coded feature as well, for a live model's new levels.
    /// </summary>
    public bool OneHotOnly { get; init; }

    /// <summary>Adds one row. If it is refused, the builder is as it was.</summary>
    /// <param name="row">A value for each column. A row with no trials or exposure is passed over.</param>
    /// <exception cref="ArgumentException">A column is absent, or its value does not suit it.</exception>
    public void Add(ReadOnlySpan<NamedValue> row)
    {
        _reader.Locate(row, _positions);
        string group = _reader.ReadTask(row, _positions);
        Names.Check(group, "A task id", nameof(row));
        _reader.Read(row, _positions, _values, learns: true);
        CheckLevels(row);
        _rows++;

        RowLayout layout = _reader.Layout;
        ReadOnlySpan<double> responses = _values.AsSpan(layout.Response, _schema.Roles.Response.Count);
        if (layout.SaysNothing(_values) || !responses.ContainsAnyExcept(double.NaN))
        {
            return;
        }

        LearnLevels(row);
        LearnKindOfTime(row);
        LearnDurations(row);
        for (int i = 0; i < responses.Length; i++)
        {
            if (!double.IsNaN(responses[i]))
            {
                string id = _schema.IsWide ? Spellings.WithResponse(group, _schema.Roles.Response[i]) : group;
                TaskNamed(id).Add(_values, responses[i], _rows);
            }
        }
    }

    /// <summary>Adds the rest of a query's rows. Its columns are matched by name, and others are not read.</summary>
    /// <param name="reader">The rows. It is left open.</param>
    /// <param name="cancellationToken">Stops the reading between rows.</param>
    /// <exception cref="ArgumentException">A row is refused. The rows before it have been added.</exception>
    public void AddRows(DbDataReader reader, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(reader);
        int[] fields = [.. Enumerable.Range(0, reader.FieldCount).Where(i => _reader.SlotOf(reader.GetName(i)) >= 0)];
        string[] names = Array.ConvertAll(fields, reader.GetName);
        var row = new NamedValue[fields.Length];
        for (long number = 0; !cancellationToken.IsCancellationRequested && reader.Read(); number++)
        {
            try
            {
                for (int i = 0; i < row.Length; i++)
                {
                    row[i] = NamedValue.From(names[i], reader.GetValue(fields[i]));
                }

                Add(row);
            }
            catch (ArgumentException e)
            {
                throw new ArgumentException(FormattableString.Invariant($"Row {number} of the query: {e.Message}"), e);
            }
        }

        cancellationToken.ThrowIfCancellationRequested();
    }

    /// <summary>Returns the tasks so far, in order of first appearance. Adding more does not change them.</summary>
    /// <exception cref="InvalidOperationException">No row was added.</exception>
    /// <exception cref="ArgumentException">Every weight of a task is zero, or there are too many features.</exception>
    public TaskSet Build()
    {
        if (_tasks.Count == 0)
        {
            throw new InvalidOperationException("Add at least one row before building.");
        }

        DataSchema settled = _schema.Settled(slot => SeenLevels(slot) ?? [], allowsCodes: !OneHotOnly);
        return TaskEncoder.Encode(settled, _reader.Layout, SeenLevels, _tasks.Values);
    }

    private string[]? SeenLevels(int slot) =>
        _seen[slot]?.OrderBy(level => level.Value).Select(level => level.Key).ToArray();

    private void CheckLevels(ReadOnlySpan<NamedValue> row)
    {
        for (int slot = 0; slot < _listed.Length; slot++)
        {
            CellValue cell = row[_positions[slot]].Cell;
            if (_seen[slot] is not null && cell.Text is string text)
            {
                Names.Check(text, "A level's name", nameof(row));
            }

            if (_listed[slot] is not { } listed)
            {
                continue;
            }

            _values[slot] = listed.Find(cell);
            if (_values[slot] < 0 && cell.Kind != CellKind.Missing)
            {
                throw Errors.Argument(
                    $"Column '{listed.Column.Name}' is '{cell}', a level that the schema does not list.", nameof(row));
            }
        }
    }

    private void LearnLevels(ReadOnlySpan<NamedValue> row)
    {
        Span<char> buffer = stackalloc char[CellValue.LongestSpelling];
        for (int slot = 0; slot < _seen.Length; slot++)
        {
            if (_seen[slot] is { } seen)
            {
                CellValue cell = row[_positions[slot]].Cell;
                ReadOnlySpan<char> level =
                    cell.Kind == CellKind.Missing ? FeatureColumn.MissingLevel : cell.Spell(buffer);
                var numbers = seen.GetAlternateLookup<ReadOnlySpan<char>>();
                _values[slot] = numbers.TryGetValue(level, out int number) ? number : numbers[level] = seen.Count;
            }
        }
    }

    // The first row decides between numbers and dates, so that no later row can mix them.
    private void LearnKindOfTime(ReadOnlySpan<NamedValue> row)
    {
        if (_schema.TimeColumn is null && _reader.Layout.Time is int slot)
        {
            string name = _schema.Roles.Time!;
            bool isDate = row[_positions[slot]].Cell.Parsed().Kind == CellKind.Date;
            _schema = _schema with { TimeColumn = isDate ? FeatureColumn.Date(name) : FeatureColumn.Number(name) };
            _reader = new NamedRowReader(_schema);
        }
    }

    // The tool reads a file's durations as days only for a model that is known to count them so.
    private void LearnDurations(ReadOnlySpan<NamedValue> row)
    {
        foreach (ref readonly NamedValue value in row)
        {
            if (value.Cell.Kind == CellKind.Duration && !_schema.Units.ContainsKey(value.Name)
                && _reader.SlotOf(value.Name) >= 0)
            {
                var units = new Dictionary<string, string>(_schema.Units, StringComparer.OrdinalIgnoreCase);
                units[value.Name] = CellValue.DurationUnit;
                _schema = _schema with { Units = units };
            }
        }
    }

    private StoredTask TaskNamed(string id) =>
        _tasks.TryGetValue(id, out StoredTask? task) ? task : _tasks[id] = new StoredTask(id, _reader.Layout);
}
