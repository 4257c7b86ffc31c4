using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// The trend that all tasks share, by generalised least squares beside the features. Tasks feel the same shocks, so
/// its error is not judged by their number, but by how it changes when each stretch of time is left out.
/// </summary>
internal static class SharedTrend
{
    private const int Blocks = 8, LeastBlocks = 3;

    // The typical noise counts as this many of a task's own rows.
    private const double TypicalRows = 10;

    // A trend is extrapolated, so it counts only if it is past Student's bound at this level, and is then shrunk.
    private const double Level = 0.95;

    /// <summary>The rates with their trend and its variance.</summary>
    /// <param name="series">The tasks.</param>
    /// <param name="dispersion">The typical φ.</param>
    /// <param name="columns">The design.</param>
    /// <param name="rates">The rates, whose own trend is not used.</param>
    /// <param name="rows">The span of time.</param>
    public static DriftRates Of(
        TaskSeries[] series, double dispersion, RawColumns columns, DriftRates rates, TimedRows rows)
    {
        if (rows.Last == rows.First)
        {
            return rates;
        }

        int order = columns.Count + 2;
        Matrix blocks = Dense.Zeros(Blocks, Packed.Length(order));
        double[] scratch = new double[TaskSeries.ScratchLength(columns)];
        int BlockOf(double time) =>
            Math.Min(Blocks - 1, (int)(Blocks * (time - rows.First) / (rows.Last - rows.First)));
        Matrix own = Dense.Zeros(Blocks, blocks.Stride);
        double typical = dispersion * columns.Design.ResponseScale * columns.Design.ResponseScale;
        foreach (TaskSeries task in series)
        {
            // A task is weighed by its innovations. Its noise in a fit without time would grow with its own trend.
            own.Span.Clear();
            task.AddTrendProducts(rates, BlockOf, own, scratch);
            double squares = Enumerable.Range(0, Blocks).Sum(block => own[block][^1]);
            double noise = (squares + (TypicalRows * typical)) / (task.Count + TypicalRows);
            Vectors.Blend(1, blocks.Span, 1 / noise, own.Span, blocks.Span);
        }

        int diagonal = Packed.Index(order - 2, order - 2);
        int[] used = [.. Enumerable.Range(0, Blocks).Where(block => blocks[block][diagonal] > 0)];
        if (used.Length < LeastBlocks)
        {
            return rates;
        }

        double trend = Solve(blocks, used, order);
        double[] without = Array.ConvertAll(
            used, left => Solve(blocks, Array.FindAll(used, block => block != left), order));
        double jackknifeSquares = without.Sum(other => Math.Pow(other - without.Average(), 2));
        double variance = jackknifeSquares * (used.Length - 1) / used.Length;
        bool isClear = Math.Abs(trend) > Distributions.StudentCritical(Level, used.Length - 1) * Math.Sqrt(variance);
        return double.IsFinite(variance)
            ? rates with { Trend = isClear ? trend - (variance / trend) : 0, TrendVariance = variance }
            : rates;
    }

    private static double Solve(Matrix blocks, int[] chosen, int order)
    {
        double[] sum = new double[blocks.Stride];
        Array.ForEach(chosen, block => Vectors.Blend(1, sum, 1, blocks[block], sum));
        Packed.Factor(sum, order);
        double pivot = sum[Packed.Index(order - 2, order - 2)];
        return pivot > 0 ? sum[Packed.Index(order - 1, order - 2)] / pivot : 0;
    }
}
