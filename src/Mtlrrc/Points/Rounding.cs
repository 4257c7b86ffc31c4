using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// The columns whose values were rounded to a grid. Tied points choose each other as neighbours, and the empty space
/// between two grid values looks like a valley, so both are judged on points spread over their rounding intervals.
/// </summary>
internal sealed class Rounding
{
    // A column with fewer values is a category, and its gaps are real.
    private const int LeastLevels = 5;

    // Printing or standardising a grid leaves its gaps this uneven.
    private const double GapTolerance = 0.1;

    private readonly PointSet _points;
    private readonly double[] _steps;
    private Matrix? _blurred;

    public Rounding(PointSet points)
    {
        _points = points;
        _steps = new double[points.Dimension];
        bool anyContinuous = false;
        for (int column = 0; column < points.Dimension; column++)
        {
            double[] gaps = Gaps(points.SortedColumn(column));
            int levels = gaps.Length + 1;
            if (levels >= LeastLevels)
            {
                _steps[column] = levels < points.Count ? GridStep(gaps) : 0;
                anyContinuous |= _steps[column] == 0;
            }
        }

        LargestStep = _steps.Max();
        ExplainsCopies = LargestStep > 0 && !anyContinuous;
    }

    /// <summary>The step of the coarsest grid; 0 if no column is rounded.</summary>
    public double LargestStep { get; }

    /// <summary>Whether equal points are separate observations that were rounded alike, rather than one row repeated.</summary>
    public bool ExplainsCopies { get; }

    /// <summary>The points, each moved at random within its rounding intervals. The order of the rows does not matter.</summary>
    public Matrix Blurred => _blurred ??= LargestStep == 0 ? _points.Rows : Blur();

    // The usual gap if most gaps equal it, and otherwise 0.
    private static double GridStep(double[] gaps)
    {
        double step = Quantiles.Nearest(gaps, 0.25);
        return 2 * gaps.Count(gap => Math.Abs(gap - step) <= GapTolerance * step) >= gaps.Length ? step : 0;
    }

    private static double[] Gaps(double[] sorted) =>
        [.. Enumerable.Range(1, sorted.Length - 1).Select(i => sorted[i] - sorted[i - 1]).Where(gap => gap > 0)];

    private Matrix Blur()
    {
        Matrix blurred = new Arena().Zeros(_points.Count, _points.Rows.Stride);
        var random = new SeededRandom(0);
        foreach (int point in _points.SortedOrder)
        {
            for (int column = 0; column < _steps.Length; column++)
            {
                blurred[point][column] = _points.Rows[point][column] + (_steps[column] * (random.NextDouble() - 0.5));
            }
        }

        return blurred;
    }
}
