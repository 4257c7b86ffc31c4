namespace Mtlrrc.Cli;

/// <summary>Counts a column's dates, and finds the orders of day, month and year that they allow.</summary>
internal sealed class DateVotes
{
    private readonly Reading[] _readings = [new(DateOrder.DayFirst), new(DateOrder.MonthFirst), new(DateOrder.YearFirst)];
    private bool _ordersDiffer;
    private int _dotted;

    public int Count { get; private set; }

    /// <summary>Counts the cell if it is a date in any order.</summary>
    public bool Add(ReadOnlySpan<char> cell)
    {
        double? first = null;
        foreach (Reading reading in _readings)
        {
            if (DateText.TryParse(cell, reading.Order, out double days))
            {
                reading.Add(days);
                _ordersDiffer |= (first ??= days) != days;
            }
        }

        if (first is not null)
        {
            Count++;
            _dotted += cell is [_, '.', ..] or [_, _, '.', ..] ? 1 : 0;
        }

        return first is not null;
    }

    /// <summary>Counts a typed date, which every order fits.</summary>
    public void Add(double days)
    {
        Count++;
        Array.ForEach(_readings, reading => reading.Add(days));
    }

    /// <summary>The orders that fit the most cells. Among several, <paramref name="remembered"/> wins.</summary>
    public List<DateOrder> Orders(DateOrder? remembered)
    {
        int most = _readings.Max(reading => reading.Count);
        List<Reading> best = [.. _readings.Where(reading => reading.Count == most)];
        if (remembered is DateOrder known && best.Exists(reading => reading.Order == known))
        {
            return [known];
        }

        // No country writes month.day.year with full stops.
        if (_dotted > 0 && best[0].Order == DateOrder.DayFirst)
        {
            best.RemoveAll(reading => reading.Order == DateOrder.MonthFirst);
        }

        // Nearly any 13/01/24 could also start with its year, but reading days as years scatters the dates.
        if (_ordersDiffer && best is [var usual, .., { Order: DateOrder.YearFirst } yearFirst]
            && yearFirst.Extent >= usual.Extent)
        {
            best.Remove(yearFirst);
        }

        return best.ConvertAll(reading => reading.Order);
    }

    private sealed class Reading(DateOrder order)
    {
        private double _earliest = double.PositiveInfinity, _latest = double.NegativeInfinity;

        public DateOrder Order => order;

        public int Count { get; private set; }

        public double Extent => _latest - _earliest;

        public void Add(double days)
        {
            Count++;
            _earliest = Math.Min(_earliest, days);
            _latest = Math.Max(_latest, days);
        }
    }
}
