namespace Mtlrrc.Cli;

/// <summary>What a column holds.</summary>
internal enum ColumnKind
{
    /// <summary>The first rows are all missing.</summary>
    Unknown,
    Number,
    Date,
    Text,

    /// <summary>Ranges such as 18-24, and perhaps a few numbers between them.</summary>
    Bands,
}

/// <summary>
/// The vote of a column's first rows on what it holds, so that the odd cell is blamed even when it comes first.
/// </summary>
internal sealed class ColumnSurvey(int column)
{
    // More different numbers than this beside a range are measurements with a stray cell, not levels.
    private const int MostNumbersAmongBands = 12;

    private readonly HashSet<double> _values = [];
    private readonly HashSet<Band> _bands = [];
    private readonly Dictionary<string, UnitUse> _units = new(StringComparer.Ordinal);
    private int _cells, _plain, _plainZeros, _withUnit, _seasons, _durations, _sureDurations;

    public int Column => column;

    public DateVotes Dates { get; } = new();

    /// <summary>The cells that are numbers only with a decimal point.</summary>
    public int PointVotes { get; private set; }

    /// <summary>The cells that are numbers only with a decimal comma.</summary>
    public int CommaVotes { get; private set; }

    public ColumnKind Kind =>
        _cells == 0 ? ColumnKind.Unknown
        : HoldsDurations ? ColumnKind.Number
        : _seasons == _cells ? ColumnKind.Text
        : 2 * Dates.Count > _cells && (_plain == 0 || Dates.Count >= _plain) ? ColumnKind.Date
        : _bands.Count > 0 && NumbersLieBetweenBands ? ColumnKind.Bands
        : 2 * (_plain + (HasUnits ? _withUnit : 0)) >= _cells ? ColumnKind.Number
        : ColumnKind.Text;

    /// <summary>The unit of most cells: empty for plain numbers, and null if the first rows cannot tell.</summary>
    public string? Unit =>
        HoldsDurations ? CellValue.DurationUnit
        : HasUnits && _withUnit >= _plain - _plainZeros ? _units.MaxBy(unit => unit.Value.Count).Key
        : _plain > _plainZeros ? ""
        : null;

    /// <summary>Whether most cells could be durations, and some can be nothing else.</summary>
    public bool HoldsDurations => _sureDurations > 0 && 2 * _durations > _cells;

    private bool NumbersLieBetweenBands =>
        _values.Count <= MostNumbersAmongBands && !_bands.Any(band => _values.Any(band.Contains));

    // Labels such as 1A, 2XL or "1 low" also start with a number, but show no sign of measuring anything.
    private bool HasUnits =>
        _units.Count == 1
            ? _units.Values.First() is { IsWellKnown: true } or { Measures: true }
                || (_units.Values.First().Varies && _withUnit + _plainZeros == _cells)
            : _withUnit > 0 && 2 * _units.Values.Where(use => use.Measures).Sum(use => use.Count) >= _withUnit;

    public static ColumnSurvey[] Take(Table table, IEnumerable<int> columns)
    {
        ColumnSurvey[] surveys = [.. columns.Select(column => new ColumnSurvey(column))];
        foreach (Row row in table.Preview())
        {
            foreach (ColumnSurvey survey in surveys)
            {
                survey.Add(row);
            }
        }

        return surveys;
    }

    public void Add(Row row)
    {
        if (row.IsMissing(column))
        {
            return;
        }

        _cells++;
        if (row.TryGetValue(column, out CellValue value))
        {
            AddTyped(value, row);
        }
        else
        {
            AddText(row[column]);
        }
    }

    // A typed number says nothing of how the file's text spells numbers.
    private void AddTyped(CellValue value, Row row)
    {
        if (value.Kind == CellKind.Duration)
        {
            AddDuration(isSure: true);
        }
        else if (value.Kind == CellKind.Date)
        {
            Dates.Add(value.Number);
        }
        else
        {
            AddValue(value.Number, unit: "", isSpaced: false);
            _ = row[column].Length == 8 && double.IsInteger(value.Number) && Dates.Add(row[column]);
        }
    }

    private void AddDuration(bool isSure)
    {
        _durations++;
        _sureDurations += isSure ? 1 : 0;
    }

    private void AddText(ReadOnlySpan<char> cell)
    {
        if (DurationText.TryParse(cell, out _, out bool isSure))
        {
            AddDuration(isSure);
        }

        if (NumberText.IsInfinity(cell))
        {
            _plain++;
        }
        else if (AddNumber(cell))
        {
            // 20240131 is a date as well as a number.
            _ = cell.Length == 8 && Dates.Add(cell);
        }
        else
        {
            _seasons += DateText.IsSeason(cell) ? 1 : 0;
            if (!Dates.Add(cell) && Band.Parse(cell) is Band band)
            {
                _bands.Add(band);
            }
        }
    }

    private bool AddNumber(ReadOnlySpan<char> cell)
    {
        bool point = UnitText.TryParse(cell, DecimalMark.Point, out double value, out string unit);
        bool comma = point
            ? NumberText.MayFitBothMarks(cell) && UnitText.TryParse(cell, DecimalMark.Comma, out _, out _)
            : UnitText.TryParse(cell, DecimalMark.Comma, out value, out unit);
        if (!point && !comma)
        {
            return false;
        }

        PointVotes += comma ? 0 : 1;
        CommaVotes += point ? 0 : 1;
        AddValue(value, unit, isSpaced: cell.Contains(' '));
        return true;
    }

    private void AddValue(double value, string unit, bool isSpaced)
    {
        if (_values.Count <= MostNumbersAmongBands)
        {
            _values.Add(value);
        }

        if (unit == "")
        {
            _plain++;
            _plainZeros += value == 0 ? 1 : 0;
            return;
        }

        _withUnit++;
        if (!_units.TryGetValue(unit, out UnitUse? use))
        {
            _units[unit] = use = new UnitUse(unit, value, isSpaced);
        }

        use.Add(value);
    }

    private sealed class UnitUse(string unit, double firstValue, bool isSpaced)
    {
        private bool _hasFraction;

        public int Count { get; private set; }

        public bool Varies { get; private set; }

        public bool IsWellKnown { get; } = UnitText.IsWellKnown(unit);

        // A lone letter after a number that never changes, as in 401k, is part of a name.
        public bool Measures => IsWellKnown
            ? Varies || isSpaced || unit is not [>= 'A' and <= 'z']
            : Varies && (_hasFraction || (isSpaced && !unit.Contains(' ', StringComparison.Ordinal)));

        public void Add(double value)
        {
            Count++;
            Varies |= value != firstValue;
            _hasFraction |= !double.IsInteger(value);
        }
    }
}
