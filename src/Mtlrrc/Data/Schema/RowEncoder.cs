namespace Mtlrrc;

/// <summary>What a row holds beside its features, as a model's methods take it.</summary>
public readonly struct EncodedRow
{
    /// <summary>The row's time; null if the schema has none, or the row's is missing.</summary>
    public double? Time { get; internal init; }

    /// <summary>The offset, with the logarithm of any exposure. A row to predict with none has −∞.</summary>
    public double Offset { get; internal init; }

    /// <summary>The weight times the trials; each is 1 if absent. An observation with no exposure has 0.</summary>
    public double Weight { get; internal init; }

    /// <summary>An observation's response: a label as 0 or 1, and successes as their share. Otherwise NaN.</summary>
    public double Response { get; internal init; }

    /// <summary>The first column whose level the model does not know, and which has no effect; or null.</summary>
    public string? UnknownLevelColumn { get; internal init; }
}

/// <summary>
/// Turns rows of named values into a model's features, exactly as its training rows were. Safe to share between
/// threads. Names match exactly if they can and otherwise in any case, and other values are passed over.
/// </summary>
public sealed class RowEncoder
{
    private readonly DataSchema _schema;
    private readonly NamedRowReader _reader;
    private readonly ColumnEncoder[] _columns;
    private readonly Func<string, bool> _hasTask;

    internal RowEncoder(DataSchema schema, Func<string, bool> hasTask, IGrowingLevels? growing = null)
    {
        _schema = schema;
        _reader = new NamedRowReader(schema);
        _columns = ColumnEncoder.Of(schema.Columns, growing);
        _hasTask = hasTask;
        FeatureCount = schema.FeatureCount;
    }

    /// <summary>The length of an encoded row.</summary>
    public int FeatureCount { get; }

    /// <summary>
    /// The id of a row's task, as the model spells it. It allocates nothing for a known task in one column of text.
    /// </summary>
    /// <param name="row">The named values, of which only the task's are read.</param>
    /// <param name="response">Which response is meant, where the schema has several and each is a task.</param>
    /// <exception cref="ArgumentException">A task column is absent or missing, or no response is named.</exception>
    public string GetTaskId(ReadOnlySpan<NamedValue> row, string? response = null)
    {
        if (_schema.IsWide && !_schema.Roles.Response.Contains(response))
        {
            throw SeveralResponses();
        }

        using var positions = new PooledArray<int>(_reader.SlotCount);
        _reader.Locate(row, positions.Span);
        string group = _reader.ReadTask(row, positions.Span);
        return Spellings.MatchTask(_schema.IsWide ? Spellings.WithResponse(group, response!) : group, _hasTask);
    }

    /// <summary>The ids that <see cref="GetTaskId"/> takes for this one, such as <c>7.0</c> for <c>7</c>.</summary>
    public static IEnumerable<string> GetSpellings(string id)
    {
        ArgumentNullException.ThrowIfNull(id);
        return Spellings.OfTask(id);
    }

    /// <summary>Encodes a row to predict, which needs no response, weight or trials. Allocates nothing.</summary>
    /// <param name="row">The named values.</param>
    /// <param name="features">Receives <see cref="FeatureCount"/> numbers.</param>
    /// <exception cref="ArgumentException">A column is absent, or its value does not suit it.</exception>
    public EncodedRow Encode(ReadOnlySpan<NamedValue> row, Span<double> features) =>
        Encode(row, features, learns: false);

    /// <summary>
    /// Encodes a row to learn from. A live model's encoder adds the row's new levels to it, and allocates only then.
    /// </summary>
    /// <inheritdoc cref="Encode(ReadOnlySpan{NamedValue}, Span{double})"/>
    public EncodedRow EncodeObservation(ReadOnlySpan<NamedValue> row, Span<double> features) =>
        _schema.IsWide ? throw SeveralResponses() : Encode(row, features, learns: true);

    /// <summary>The refusal of a row whose level in this column is unknown.</summary>
    internal ArgumentException UnknownLevel(ReadOnlySpan<NamedValue> row, string column, string advice)
    {
        int slot = _reader.SlotOf(column);
        NamedValue cell = row.ToArray().First(value => _reader.SlotOf(value.Name) == slot);
        return Errors.Argument(
            $"Column '{column}' is '{cell.Cell}', a level that the model has not seen. {advice}", nameof(row));
    }

    private static ArgumentException SeveralResponses() => new(
        "The schema has several responses, and each is a task. "
        + $"Call {nameof(GetTaskId)} with a response's name, and {nameof(Encode)} for the features.");

    private EncodedRow Encode(ReadOnlySpan<NamedValue> row, Span<double> features, bool learns)
    {
        if (features.Length != FeatureCount)
        {
            throw Errors.Argument(
                $"There is room for {features.Length} features, not {FeatureCount}.", nameof(features));
        }

        using var positionBuffer = new PooledArray<int>(_reader.SlotCount);
        using var valueBuffer = new PooledArray<double>(_reader.SlotCount);
        Span<int> positions = positionBuffer.Span;
        Span<double> values = valueBuffer.Span;
        _reader.Locate(row, positions);
        _reader.Read(row, positions, values, learns);
        string? unknown = null;
        for (int slot = 0; slot < _columns.Length; slot++)
        {
            if (_columns[slot].Column.Kind == FeatureKind.Category)
            {
                CellValue cell = row[positions[slot]].Cell;
                values[slot] = _columns[slot].Find(cell, adds: learns);
                unknown ??= values[slot] < 0 && cell.Kind != CellKind.Missing ? _columns[slot].Column.Name : null;
            }
        }

        ColumnEncoder.Write(_columns, values, _schema.AllowsSeasons ? _reader.Layout.TimeOf(values) : null, features);
        return Describe(values, learns) with { UnknownLevelColumn = unknown };
    }

    private EncodedRow Describe(ReadOnlySpan<double> values, bool learns)
    {
        RowLayout layout = _reader.Layout;
        bool saysNothing = learns && layout.SaysNothing(values);
        return new EncodedRow
        {
            Time = layout.TimeOf(values),
            Offset = saysNothing ? 0 : layout.OffsetOf(values),
            Weight = saysNothing ? 0 : layout.SizeOf(values),
            Response = learns ? layout.ResponseOf(values, 0, _schema.HasShares) : double.NaN,
        };
    }
}
