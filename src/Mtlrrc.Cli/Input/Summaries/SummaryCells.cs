namespace Mtlrrc.Cli;

/// <summary>The cells of a row that a summary would fill.</summary>
/// <param name="numbers">The reader of the table's current row.</param>
/// <param name="slots">Where a row keeps each of the numbers that can be summed.</param>
/// <param name="columns">The table's column for each place in a row.</param>
internal sealed class SummaryCells(NumberReader numbers, int[] slots, int[] columns)
{
    private readonly double[] _picked = new double[slots.Length];

    public int Count => slots.Length;

    /// <summary>The summable numbers of a row that has been read. They last until the next call.</summary>
    public double[] Pick(ReadOnlySpan<double> row)
    {
        for (int i = 0; i < slots.Length; i++)
        {
            _picked[i] = row[slots[i]];
        }

        return _picked;
    }

    /// <summary>The same for a row that could not be read, with NaN for each cell that is no number.</summary>
    public double[] Peek()
    {
        for (int i = 0; i < slots.Length; i++)
        {
            _picked[i] = numbers.Peek(columns[slots[i]]);
        }

        return _picked;
    }

    /// <summary>What the last digit of a cell in the current row is worth.</summary>
    public double Resolution(int cell) => numbers.Resolution(columns[slots[cell]]);
}
