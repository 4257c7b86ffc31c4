namespace Mtlrrc;

/// <summary>Finds a schema's columns among a row's named values, and reads and checks all that are numbers.</summary>
internal sealed class NamedRowReader
{
    private const int Absent = -1;
    private const string Parameter = "row";

    private readonly DataSchema _schema;
    private readonly string[] _names;
    private readonly Dictionary<string, int> _exact = new(StringComparer.Ordinal);
    private readonly Dictionary<string, int> _anyCase = new(StringComparer.OrdinalIgnoreCase);
    private readonly int _firstTask;

    public NamedRowReader(DataSchema schema)
    {
        _schema = schema;
        _names = schema.ColumnNames();
        _firstTask = _names.Length - schema.Roles.Task.Count;
        Layout = new RowLayout(schema.Columns.Count, schema.Roles);
        foreach ((int slot, string name) in _names.Index())
        {
            if (!_exact.TryAdd(name, slot))
            {
                throw new InvalidOperationException($"Two columns are named '{name}', so rows cannot be named values.");
            }

            _anyCase.TryAdd(name, slot);
        }
    }

    public RowLayout Layout { get; }

    /// <summary>The length that the spans of positions and of values need.</summary>
    public int SlotCount => _names.Length;

    /// <summary>The place of the column with this name, or else with this name in another case; or -1.</summary>
    public int SlotOf(string? name) =>
        name is not null && (_exact.TryGetValue(name, out int slot) || _anyCase.TryGetValue(name, out slot))
            ? slot
            : Absent;

    /// <summary>Notes where in the row each column lies. Values with other names are passed over.</summary>
    public void Locate(ReadOnlySpan<NamedValue> row, Span<int> positions)
    {
        positions.Fill(Absent);
        for (int position = 0; position < row.Length; position++)
        {
            if (SlotOf(row[position].Name) is >= 0 and int slot)
            {
                positions[slot] = positions[slot] == Absent ? position : throw Fault(slot, $"is given twice");
            }
        }
    }

    /// <summary>The text of the task columns, which is empty if only the responses name tasks.</summary>
    public string ReadTask(ReadOnlySpan<NamedValue> row, ReadOnlySpan<int> positions)
    {
        if (_schema.Roles.Task.Count == 1)
        {
            return Present(row, positions, _firstTask).ToString();
        }

        string[] parts = new string[_schema.Roles.Task.Count];
        for (int i = 0; i < parts.Length; i++)
        {
            parts[i] = Present(row, positions, _firstTask + i).ToString();
        }

        return Spellings.JoinTask(parts);
    }

    /// <summary>Fills every slot but the categories', whose cells are only checked.</summary>
    /// <param name="row">The named values.</param>
    /// <param name="positions">From <see cref="Locate"/>.</param>
    /// <param name="values">Receives the numbers, with NaN for any that may be missing and is.</param>
    /// <param name="learns">Whether the row is to be learned from, and so needs its response, size and time.</param>
    public void Read(ReadOnlySpan<NamedValue> row, ReadOnlySpan<int> positions, Span<double> values, bool learns)
    {
        int features = _schema.Columns.Count;
        for (int slot = 0; slot < features; slot++)
        {
            FeatureKind kind = _schema.Columns[slot].Kind;
            CellValue cell = Cell(row, positions, slot);
            values[slot] = kind == FeatureKind.Category ? double.NaN : ReadNumber(slot, cell, kind);
            bool isMissing = kind == FeatureKind.Category ? cell.Kind == CellKind.Missing : double.IsNaN(values[slot]);
            if (isMissing && !_schema.AllowsMissing)
            {
                throw Fault(slot, $"has a missing value, and the schema does not allow missing features");
            }
        }

        for (int slot = features; slot < Layout.Response; slot++)
        {
            bool isSize = slot == Layout.Weight || slot == Layout.Trials;
            values[slot] = slot == Layout.Time ? ReadTime(slot, Cell(row, positions, slot), learns)
                : isSize && !learns && positions[slot] == Absent ? 1
                : ReadExtra(slot, Cell(row, positions, slot));
        }

        for (int slot = Layout.Response; learns && slot < _firstTask; slot++)
        {
            values[slot] = ReadResponse(slot, Cell(row, positions, slot), values);
        }
    }

    private CellValue Cell(ReadOnlySpan<NamedValue> row, ReadOnlySpan<int> positions, int slot) =>
        positions[slot] == Absent ? throw Fault(slot, $"is not in the row") : row[positions[slot]].Cell;

    private CellValue Present(ReadOnlySpan<NamedValue> row, ReadOnlySpan<int> positions, int slot) =>
        Cell(row, positions, slot) is { Kind: not CellKind.Missing } cell ? cell : throw Missing(slot);

    /// <summary>NaN if the cell is missing. A null <paramref name="kind"/> takes both numbers and dates.</summary>
    private double ReadNumber(int slot, in CellValue cell, FeatureKind? kind)
    {
        CellValue value = cell.Parsed();
        if (value.Kind == CellKind.Missing)
        {
            return double.NaN;
        }

        FeatureKind given = value.Kind == CellKind.Date ? FeatureKind.Date : FeatureKind.Number;
        if (value.Kind == CellKind.Text || given != (kind ?? given))
        {
            throw Fault(slot, $"is '{cell}', but must be a {(kind == FeatureKind.Date ? "date" : "number")}");
        }

        if (value.Kind == CellKind.Duration && _schema.Units.TryGetValue(_names[slot], out string? unit)
            && unit != CellValue.DurationUnit)
        {
            throw Fault(slot, $"is a duration, but must be a number of the unit '{unit}'");
        }

        return Math.Abs(value.Number) <= Limits.LargestValue
            ? value.Number
            : throw Fault(slot, $"is {cell}, but must be finite and within ±{Limits.LargestValue}");
    }

    private double ReadTime(int slot, in CellValue cell, bool learns)
    {
        double time = ReadNumber(slot, cell, _schema.TimeColumn?.Kind);
        return (learns || _schema.AllowsSeasons) && double.IsNaN(time) ? throw Missing(slot) : time;
    }

    private double ReadExtra(int slot, in CellValue cell)
    {
        double value = ReadNumber(slot, cell, FeatureKind.Number);
        bool countsTrials = slot == Layout.Trials || (slot == Layout.Weight && _schema.HasShares);
        return double.IsNaN(value) ? throw Missing(slot)
            : value < 0 && slot != Layout.Offset ? throw Fault(slot, $"is {cell}, but cannot be negative")
            : countsTrials && !double.IsInteger(value) ? throw Fault(slot, $"is {cell}, but trials must be whole")
            : value;
    }

    private double ReadResponse(int slot, in CellValue cell, ReadOnlySpan<double> values)
    {
        double response = _schema.Labels is { } labels && cell.Kind != CellKind.Missing
            ? ReadLabel(slot, cell, labels)
            : ReadNumber(slot, cell, FeatureKind.Number);
        if (double.IsNaN(response))
        {
            return _schema.IsWide ? response : throw Missing(slot);
        }

        double most = _schema.HasShares ? 1 : Layout.TrialsOf(values);
        if ((_schema.HasShares || Layout.Trials is not null) && (response < 0 || response > most))
        {
            throw Fault(slot, $"is {cell}, but must be from 0 to {most}");
        }

        return response > 0 && Layout.ExposureOf(values) == 0
            ? throw Fault(slot, $"is {cell}, which cannot come from an exposure of 0")
            : response;
    }

    private double ReadLabel(int slot, in CellValue cell, LabelPair labels)
    {
        ReadOnlySpan<char> label = Spellings.Canonical(cell.Spell(stackalloc char[CellValue.LongestSpelling]));
        if (label.Equals(Spellings.Canonical(labels.Positive), StringComparison.OrdinalIgnoreCase))
        {
            return 1;
        }

        if (label.Equals(Spellings.Canonical(labels.Negative), StringComparison.OrdinalIgnoreCase))
        {
            return 0;
        }

        // Beside the labels 1 and 2, a 0 would be a slip.
        bool isPlain = cell is { Kind: CellKind.Number, Number: 0 or 1 }
            && CellValue.Of(labels.Positive).Parsed().Kind == CellKind.Text;
        return isPlain || cell.Kind == CellKind.Boolean
            ? cell.Number
            : throw Fault(slot, $"is '{cell}', but must be '{labels.Negative}' or '{labels.Positive}'");
    }

    private ArgumentException Missing(int slot) => Fault(slot, $"has a missing value");

    private ArgumentException Fault(int slot, FormattableString predicate) =>
        Errors.Argument($"Column '{_names[slot]}' {predicate}.", Parameter);
}
