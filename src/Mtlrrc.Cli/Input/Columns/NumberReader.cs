namespace Mtlrrc.Cli;

/// <summary>Reads a table's numbers, holding them all to one decimal mark and each column to one unit.</summary>
internal sealed class NumberReader
{
    private readonly Table _table;
    private readonly ColumnUnits _units;
    private readonly IReadOnlyDictionary<string, string>? _modelUnits;
    private readonly bool[] _holdsDurations;
    private readonly HashSet<int> _storedColumns = [];
    private DecimalMark _mark;
    private bool _presumedPoint;
    private bool _notedThousands;

    /// <summary>Unless the mark is given, the <paramref name="surveys"/> of the numeric columns decide it.</summary>
    public NumberReader(
        Table table, IReadOnlyList<ColumnSurvey> surveys, IReadOnlyDictionary<string, string>? modelUnits = null)
    {
        _table = table;
        _units = new ColumnUnits(table, surveys, modelUnits);
        _modelUnits = modelUnits;
        _holdsDurations = new bool[table.Header.Width];
        foreach (ColumnSurvey survey in surveys)
        {
            _holdsDurations[survey.Column] = survey.HoldsDurations
                || modelUnits?.GetValueOrDefault(table.Header[survey.Column]) == CellValue.DurationUnit;
        }

        int points = surveys.Sum(survey => survey.PointVotes);
        int commas = surveys.Sum(survey => survey.CommaVotes);
        _mark = table.Options.Decimal != DecimalMark.Detect ? table.Options.Decimal
            : commas > points ? DecimalMark.Comma
            : points > 0 ? DecimalMark.Point
            : DecimalMark.Detect;
    }

    /// <summary>The unit of each column that has one, by name.</summary>
    public IReadOnlyDictionary<string, string> Units => _units.Found;

    private string MarkName => _mark == DecimalMark.Comma ? "comma" : "point";

    /// <summary>Reads a finite number from the current row, or fails with <paramref name="fix"/> as advice.</summary>
    public double Read(int column, string fix = "Correct the cell.")
    {
        double value = ReadStoredInteger(column) ?? ReadTyped(column, fix) ?? ReadText(column, fix);
        return Math.Abs(value) <= InputLimits.LargestValue
            ? value
            : throw _table.CellError(column, "passes the limit of 1e100. Correct the cell, or rescale the column.");
    }

    /// <summary>The current cell's number in any unit, or NaN. Nothing is learned from it.</summary>
    public double Peek(int column) =>
        TypedValue(column) is { Kind: not CellKind.Date } typed ? typed.Number
        : UnitText.TryParse(_table[column], _mark, out double value, out _)
            || UnitText.TryParse(_table[column], DecimalMark.Comma, out value, out _) ? value
        : double.NaN;

    /// <summary>What the last digit of the current cell is worth: 0.01 for 3.67, and 0.001 for 12.5%.</summary>
    public double Resolution(int column)
    {
        ReadOnlySpan<char> cell = _table[column];
        double value = Math.Abs(Peek(column));
        int exponent = cell.IndexOfAny('e', 'E');
        ReadOnlySpan<char> mantissa = exponent > 0 && char.IsAsciiDigit(cell[exponent - 1]) ? cell[..exponent] : cell;
        double digits = 0;
        foreach (char c in mantissa)
        {
            digits = char.IsAsciiDigit(c) ? (10 * digits) + (c - '0') : digits;
        }

        return digits > 0 && value > 0 ? value / digits : 1;
    }

    // Release 1.0 fitted Parquet's durations and times of day as their stored integers, and its models still need them.
    private long? ReadStoredInteger(int column)
    {
        if (_modelUnits is null || _table.Current.StoredInteger(column) is not long stored
            || _modelUnits.ContainsKey(_table.Header[column]))
        {
            return null;
        }

        if (_storedColumns.Add(column))
        {
            _table.Notify(
                $"column {Wording.Quote(_table.Header[column])} holds times, but the model was fitted on numbers, "
                + $"so the file's stored integers are used: {Wording.Quote(_table[column])} is {stored}.");
        }

        return stored;
    }

    private double? ReadTyped(int column, string fix)
    {
        if (TypedValue(column) is not CellValue value)
        {
            return null;
        }

        if (value.Kind == CellKind.Date || double.IsInfinity(value.Number))
        {
            throw _table.CellError(column, $"is not a {(value.Kind == CellKind.Date ? "" : "finite ")}number. {fix}");
        }

        _units.Check(column, value.Number, value.Kind == CellKind.Duration ? CellValue.DurationUnit : "", fix);
        return value.Number;
    }

    /// <summary>The cell's value, if it is typed or is the text of a duration.</summary>
    private CellValue? TypedValue(int column) =>
        _table.Current.TryGetValue(column, out CellValue value) ? value
        : _holdsDurations[column] && DurationText.TryParse(_table[column], out TimeSpan span, out _)
            ? CellValue.Of(span)
        : null;

    private double ReadText(int column, string fix)
    {
        ReadOnlySpan<char> cell = _table[column];
        if (_mark == DecimalMark.Detect)
        {
            LearnMark(column);
        }

        if (!UnitText.TryParse(cell, _mark, out double value, out string unit))
        {
            throw _table.CellError(column, Diagnose(cell, fix));
        }

        _units.Check(column, value, unit, fix);
        char groupMark = _mark == DecimalMark.Comma ? '.' : ',';
        if (!_notedThousands && _table.Options.Decimal == DecimalMark.Detect && cell.Contains(groupMark)
            && !unit.Contains(groupMark))
        {
            _notedThousands = true;
            _table.Notify(
                $"{Wording.Quote(cell)} on line {_table.Line} is read as having a thousands mark, "
                + $"since the file uses a decimal {MarkName}.");
        }

        return value;
    }

    private string Diagnose(ReadOnlySpan<char> cell, string fix) =>
        NumberText.IsMissing(cell) ? "is a missing value. Fill it in or remove the row."
        : UnitText.TryParse(cell, _mark == DecimalMark.Comma ? DecimalMark.Point : DecimalMark.Comma, out _, out _)
            ? $"does not fit the decimal {MarkName} this file is read with. Correct the cell, "
                + "or choose with --decimal point|comma."
        : NumberText.IsInfinity(cell) ? $"is not a finite number. {fix}"
        : $"is not a number. {fix}";

    private void LearnMark(int column)
    {
        bool point = UnitText.TryParse(_table[column], DecimalMark.Point, out double withPoint, out string unit);
        bool comma = UnitText.TryParse(_table[column], DecimalMark.Comma, out double withComma, out _);
        if (point != comma)
        {
            _mark = point || _presumedPoint ? DecimalMark.Point : DecimalMark.Comma;
        }
        else if (point && withPoint != withComma)
        {
            // Programs that put commas between cells write 1.234 for a fraction, and $1,234 for a thousand dollars.
            _presumedPoint = _table.Separator == ',' && (Math.Abs(withPoint) < Math.Abs(withComma) || unit is "$" or "£");
            if (!_presumedPoint)
            {
                throw _table.CellError(
                    column,
                    $"is ambiguous: {CsvCell.Number(withPoint)} with --decimal point, "
                    + $"{CsvCell.Number(withComma)} with --decimal comma. Pass one of them.");
            }
        }
    }
}
