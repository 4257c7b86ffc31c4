namespace Mtlrrc.Cli;

/// <summary>Reads a column of dates as days since 1970, holding them all to one order of day and month.</summary>
/// <param name="table">The table whose current row is meant.</param>
/// <param name="survey">The column's first rows.</param>
/// <param name="known">The model's column, whose order settles an ambiguous one.</param>
internal sealed class DateReader(Table table, ColumnSurvey survey, FeatureColumn? known)
{
    private readonly int _column = survey.Column;

    // The orders that fit every cell so far.
    private readonly List<DateOrder> _orders =
        table.Options.DateOrder is DateOrder given
            ? [given]
            : survey.Dates.Orders(DateText.OrderNamed(known?.DateOrder));

    /// <summary>The order that the cells turned out to have, if they needed one.</summary>
    public DateOrder? Order => _orders is [DateOrder only] ? only : null;

    /// <summary>The first cell and its meaning, for the user to check.</summary>
    public string? Example { get; private set; }

    public FeatureColumn Describe() => FeatureColumn.Date(table.Header[_column]) with
    {
        DateOrder = Order is DateOrder order ? DateText.NameOf(order) : null,
    };

    /// <summary>The one date that some text can be in the column's orders, if there is one.</summary>
    public double? Parse(string text) =>
        _orders.Select(order => DateText.TryParse(text, order, out double days) ? days : (double?)null)
            .OfType<double>()
            .Distinct()
            .ToArray() is [double only] ? only : null;

    public double Read(string fix)
    {
        bool isTyped = table.Current.TryGetValue(_column, out CellValue typed) && typed.Kind == CellKind.Date;
        double days = isTyped ? typed.Number : ReadText(fix);
        Example ??= $"{Wording.Quote(table[_column])} is {DateText.Spell(days)}, day {Math.Floor(days):0}";
        return days;
    }

    private double ReadText(string fix)
    {
        ReadOnlySpan<char> cell = table[_column];
        double? days = null;
        Span<bool> fits = stackalloc bool[DateText.Orders.Count];
        foreach (DateOrder order in _orders)
        {
            fits[(int)order] = DateText.TryParse(cell, order, out double reading);
            if (fits[(int)order] && (days ??= reading) != reading)
            {
                throw Ambiguous();
            }
        }

        if (days is not double value)
        {
            string expected = Order is DateOrder order ? $" in the column's order, {DateText.NameOf(order)}" : "";
            throw table.CellError(_column, $"is not a date{expected}. {fix}");
        }

        for (int i = _orders.Count - 1; i >= 0; i--)
        {
            if (!fits[(int)_orders[i]])
            {
                _orders.RemoveAt(i);
            }
        }

        return value;
    }

    private InputException Ambiguous()
    {
        List<string> readings = [];
        foreach (DateOrder order in _orders)
        {
            if (DateText.TryParse(table[_column], order, out double days))
            {
                readings.Add($"{DateText.Spell(days)} with --date-order {DateText.NameOf(order)}");
            }
        }

        return table.CellError(
            _column, $"is ambiguous as to day and month: {string.Join(", ", readings)}. Pass one of them.");
    }
}
