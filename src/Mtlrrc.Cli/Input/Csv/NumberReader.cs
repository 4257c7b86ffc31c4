namespace Mtlrrc.Cli;

/// <summary>Reads a table's numbers, holding them all to one decimal mark.</summary>
internal sealed class NumberReader
{
    private const int DecisiveLead = 100;

    private readonly CsvTable _table;
    private DecimalMark _mark;
    private bool _presumedPoint;
    private bool _notedThousands;

    /// <summary>Unless the mark is given, the first rows of <paramref name="columns"/> vote on it.</summary>
    public NumberReader(CsvTable table, IReadOnlyList<int> columns)
    {
        (_table, _mark) = (table, table.Options.Decimal);
        if (_mark != DecimalMark.Detect)
        {
            return;
        }

        int points = 0, commas = 0;
        foreach (CsvRecords row in table.Preview())
        {
            foreach (int column in columns)
            {
                bool point = NumberText.TryParse(row[column], DecimalMark.Point, out _), comma = NumberText.TryParse(row[column], DecimalMark.Comma, out _);
                points += point && !comma ? 1 : 0;
                commas += comma && !point ? 1 : 0;
            }

            if (Math.Abs(points - commas) > DecisiveLead)
            {
                break;
            }
        }

        _mark = commas > points ? DecimalMark.Comma : points > 0 ? DecimalMark.Point : DecimalMark.Detect;
    }

    /// <summary>Reads a finite number from the current row, or fails with <paramref name="fix"/> as advice.</summary>
    public double Read(int column, string fix = "Correct the cell.")
    {
        ReadOnlySpan<char> cell = _table[column];
        if (_mark == DecimalMark.Detect)
        {
            LearnMark(column);
        }

        if (!NumberText.TryParse(cell, _mark, out double value))
        {
            throw _table.CellError(column, Diagnose(cell, fix));
        }

        if (!_notedThousands && _table.Options.Decimal == DecimalMark.Detect && cell.Contains(_mark == DecimalMark.Comma ? '.' : ','))
        {
            _notedThousands = true;
            _table.Notify($"{Wording.Quote(cell)} on line {_table.Line} is read as having a thousands mark, since the file uses a decimal {MarkName}.");
        }

        return Math.Abs(value) <= InputLimits.LargestValue ? value : throw _table.CellError(column, "passes the limit of 1e100. Correct the cell, or rescale the column.");
    }

    private string MarkName => _mark == DecimalMark.Comma ? "comma" : "point";

    private string Diagnose(ReadOnlySpan<char> cell, string fix) =>
        NumberText.IsMissing(cell) ? "is a missing value. Fill it in or remove the row."
        : NumberText.TryParse(cell, _mark == DecimalMark.Comma ? DecimalMark.Point : DecimalMark.Comma, out _)
            ? $"does not fit the decimal {MarkName} this file is read with. Correct the cell, or choose with --decimal point|comma."
        : NumberText.LooksNumeric(cell) ? $"is not a plain, finite number. {fix}"
        : $"is not a number. {fix}";

    private void LearnMark(int column)
    {
        bool point = NumberText.TryParse(_table[column], DecimalMark.Point, out double withPoint);
        bool comma = NumberText.TryParse(_table[column], DecimalMark.Comma, out double withComma);
        if (point != comma)
        {
            _mark = point || _presumedPoint ? DecimalMark.Point : DecimalMark.Comma;
        }
        else if (point && withPoint != withComma)
        {
            // Programs that put commas between cells write 1.234 for a fraction.
            _presumedPoint = _table.Separator == ',' && Math.Abs(withPoint) < Math.Abs(withComma);
            if (!_presumedPoint)
            {
                throw _table.CellError(column, FormattableString.Invariant($"is ambiguous: {withPoint} with --decimal point, {withComma} with --decimal comma. Pass one of them."));
            }
        }
    }
}
