namespace Mtlrrc.Cli;

/// <summary>Holds each numeric column to one unit, and to the unit that a model was fitted in.</summary>
internal sealed class ColumnUnits
{
    private readonly Table _table;
    private readonly IReadOnlyDictionary<string, string>? _modelUnits;
    private readonly string?[] _expected;
    private readonly string?[] _inModel;
    private readonly bool[] _confirmed, _isPlain;
    private readonly Dictionary<string, string> _found = new(StringComparer.OrdinalIgnoreCase);

    public ColumnUnits(Table table, IEnumerable<ColumnSurvey> surveys, IReadOnlyDictionary<string, string>? modelUnits)
    {
        _table = table;
        _modelUnits = modelUnits;
        _expected = new string?[table.Header.Width];
        _inModel = new string?[table.Header.Width];
        _confirmed = new bool[table.Header.Width];
        _isPlain = new bool[table.Header.Width];
        foreach (ColumnSurvey survey in surveys)
        {
            _expected[survey.Column] = survey.Unit;
        }
    }

    public IReadOnlyDictionary<string, string> Found => _found;

    /// <summary>Refuses the current row's cell unless <paramref name="unit"/> is its column's.</summary>
    public void Check(int column, double value, string unit, string fix)
    {
        // Zero is the same in every unit, and is often typed without one.
        if (unit != "" || !(_isPlain[column] || value == 0))
        {
            Compare(column, value, unit, fix);
        }
    }

    private static string Describe(string unit) => unit == "" ? "no unit" : $"the unit {Wording.Quote(unit)}";

    private void Compare(int column, double value, string unit, string fix)
    {
        string expected = _expected[column] ?? (UnitText.IsWellKnown(unit) ? unit : "");
        if (!UnitText.AreSame(unit, expected))
        {
            throw _table.CellError(column, expected == "" && !UnitText.IsWellKnown(unit)
                ? $"is not a number. {fix}"
                : $"has {Describe(unit)}, where the column has {Describe(expected)}. Mixed units cannot be compared. "
                    + $"{fix}");
        }

        if (!_confirmed[column])
        {
            Confirm(column, value, expected);
        }

        if (unit == "" && Math.Abs(value) > 1 && _inModel[column] == UnitText.Percent)
        {
            throw _table.CellError(
                column, "has no % sign, but the model was fitted on percentages. Write 5% or 0.05 for five per cent.");
        }
    }

    private void Confirm(int column, double value, string unit)
    {
        string name = _table.Header[column];
        string inModel = _modelUnits?.GetValueOrDefault(name) ?? "";
        if (unit != "" && inModel != "" && !UnitText.AreSame(unit, inModel))
        {
            throw _table.CellError(
                column, $"has {Describe(unit)}, but the model was fitted with {Describe(inModel)}. Convert the column.");
        }

        _expected[column] = unit;
        _inModel[column] = inModel;
        _confirmed[column] = true;
        _isPlain[column] = unit == "" && inModel == "";
        if (unit != "")
        {
            _found[name] = unit;
        }

        if (unit != "" && inModel == "")
        {
            _table.Notify(
                $"column {Wording.Quote(name)} is read as numbers with {Describe(unit)}: "
                + $"{Wording.Quote(_table[column])} is {CsvCell.Number(value)}.");
        }
    }
}
