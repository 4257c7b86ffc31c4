namespace Mtlrrc.Cli;

/// <summary>Reads a column of dates as days since 1970, holding them all to one order of day and month.</summary>
internal sealed class DateReader(CsvTable table, int column, IEnumerable<DateOrder> orders)
{
    // The orders that fit every cell so far.
    private readonly List<DateOrder> _orders = [.. orders];

    /// <summary>The order that the cells turned out to have, if they needed one.</summary>
    public DateOrder? Order => _orders is [DateOrder only] ? only : null;

    /// <summary>The first cell and its meaning, for the user to check.</summary>
    public string? Example { get; private set; }

    public double Read(string fix)
    {
        ReadOnlySpan<char> cell = table[column];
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
            throw table.CellError(column, $"is not a date{expected}. {fix}");
        }

        for (int i = _orders.Count - 1; i >= 0; i--)
        {
            if (!fits[(int)_orders[i]])
            {
                _orders.RemoveAt(i);
            }
        }

        Example ??= $"{Wording.Quote(cell)} is {DateText.Spell(value)}, day {Math.Floor(value):0}";
        return value;
    }

    private InputException Ambiguous()
    {
        List<string> readings = [];
        foreach (DateOrder order in _orders)
        {
            if (DateText.TryParse(table[column], order, out double days))
            {
                readings.Add($"{DateText.Spell(days)} with --date-order {DateText.NameOf(order)}");
            }
        }

        return table.CellError(
            column, $"is ambiguous as to day and month: {string.Join(", ", readings)}. Pass one of them.");
    }
}
