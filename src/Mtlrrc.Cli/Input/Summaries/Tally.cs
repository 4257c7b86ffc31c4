namespace Mtlrrc.Cli;

/// <summary>Running figures of each numeric column over the rows of data so far.</summary>
internal sealed class Tally(int width)
{
    private readonly Column[] _columns = new Column[width];

    public long Rows { get; private set; }

    /// <summary>Adds a row, in which NaN is a cell with no number.</summary>
    public void Add(ReadOnlySpan<double> row)
    {
        Rows++;
        for (int i = 0; i < row.Length; i++)
        {
            if (!double.IsNaN(row[i]))
            {
                _columns[i].Add(row[i]);
            }
        }
    }

    /// <summary>Notes the present sums in <paramref name="mark"/>, so that the rows after it can be summed alone.</summary>
    public Mark Save(Mark mark)
    {
        mark.Rows = Rows;
        for (int i = 0; i < _columns.Length; i++)
        {
            mark.Sums[i] = _columns[i].Sum;
            mark.Counts[i] = _columns[i].Count;
        }

        return mark;
    }

    public ref readonly Column this[int column] => ref _columns[column];

    /// <summary>A place in the file. A new one stands at its start.</summary>
    internal sealed class Mark(int width)
    {
        public long Rows { get; set; }

        public double[] Sums { get; } = new double[width];

        public long[] Counts { get; } = new long[width];
    }

    internal struct Column
    {
        // Measured from the first value, so that a large mean does not swamp the spread.
        private double _first, _deviations, _squares;

        public long Count { get; private set; }

        public double Sum { get; private set; }

        public double Min { get; private set; }

        public double Max { get; private set; }

        public double Last { get; private set; }

        /// <summary>The sum of squared distances from the mean.</summary>
        public readonly double Scatter => Math.Max(0, _squares - (_deviations * _deviations / Count));

        public void Add(double value)
        {
            if (Count++ == 0)
            {
                _first = Min = Max = value;
            }

            double deviation = value - _first;
            _deviations += deviation;
            _squares += deviation * deviation;
            Sum += value;
            Last = value;
            Min = value < Min ? value : Min;
            Max = value > Max ? value : Max;
        }
    }
}
