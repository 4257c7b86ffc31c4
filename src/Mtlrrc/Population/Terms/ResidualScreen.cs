using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// A quick look for bends that a fit has missed: a score test of its residuals in eighths of a feature.
/// </summary>
internal sealed class ResidualScreen
{
    private const int Bins = 8, CellsPerBin = 8;

    // A χ² on 7 degrees of freedom passes this about once in a million.
    private const double Significant = 40;

    // The share of the residual variance that a curve must promise to remove.
    private const double Worthwhile = 0.02;

    // Residuals are cut off at this many deviations, so that a few gross errors hide nothing.
    private const double Farthest = 4;

    private readonly TaskSet _tasks;
    private readonly RowSample _sample;
    private readonly double[] _scores;
    private readonly double[] _information;
    private readonly double[] _cells;

    public ResidualScreen(TaskSet tasks, Estimate estimate)
    {
        _tasks = tasks;
        _sample = new(tasks);
        _scores = new double[_sample.Rows.Length];
        _information = new double[_scores.Length];
        _cells = new double[_scores.Length];
        Design design = estimate.Population.Design;
        Likelihood likelihood = design.Likelihood;
        double[] columns = new double[design.Stride];
        for (int index = 0; index < _scores.Length; index++)
        {
            (int task, int row) = _sample.Rows[index];
            TaskRows rows = tasks.Rows(task);
            design.Map.Apply(rows.Features(row), 1, columns);
            double eta =
                design.Offset(rows.Features(row), rows.Offset(row)) + Vectors.Dot(columns, estimate.Modes[task]);
            double mean = likelihood.Mean(eta);
            double weight = rows.Weight(row) * design.WeightScale / estimate.Assignments[task].Dispersion;
            _information[index] = weight * likelihood.Information(mean);
            double farthest = likelihood.IsQuadratic ? Farthest * Math.Sqrt(weight) : double.MaxValue;
            _scores[index] =
                Math.Clamp(weight * likelihood.Score(mean, rows.Y[row] / design.ResponseScale), -farthest, farthest);
        }
    }

    /// <summary>The features that could have a curve: the clock, and those with slopes that are not levels.</summary>
    public static IEnumerable<int> NumericFeatures(Design design)
    {
        IEnumerable<int> levels = design.SmallCategories.SelectMany(
            category => Enumerable.Range(category.FirstFeature, category.ColumnCount));
        return design.Map.Kept!.Except(levels).Concat(design.Clock is int clock ? [clock] : []);
    }

    /// <summary>The features without a curve for which one would clearly help, the most promising first.</summary>
    public int[] ClearlyBent(Design design)
    {
        IEnumerable<int> curved =
            design.BasisTerms.Select(term => term.Basis).OfType<CurveBasis>().Select(basis => basis.Feature);
        double least = Math.Max(Significant, Bins + (Worthwhile * _scores.Length));
        return
        [
            .. from feature in NumericFeatures(design).Except(curved)
               let statistic = Statistic(feature)
               where statistic > least
               orderby statistic descending
               select feature,
        ];
    }

    /// <summary>
    /// About χ² on 7 degrees of freedom, or less, if the feature is straight. A date is tried by its seasons.
    /// </summary>
    public double Statistic(int feature) => _tasks.Marks?.Dates.Contains(feature) == true
        ? CurveShapes.Seasons(feature, _sample.Sorted(feature))
            .Select(season => Statistic(feature, season.Period))
            .Append(0)
            .Max()
        : Statistic(feature, period: 0);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Statistic(int feature, double period)
    {
        Span<double> cells = _cells;
        for (int index = 0; index < cells.Length; index++)
        {
            double cell = _sample.Cell(index, feature);
            cells[index] = period > 0 ? CurveShapes.Phase(cell, period) : cell;
        }

        Span<double> edges = stackalloc double[Bins - 1];
        if (!TryFindEdges(cells, edges))
        {
            return 0;
        }

        Span<(double Score, double Squares, double Information)> bins = stackalloc (double, double, double)[Bins];
        for (int index = 0; index < cells.Length; index++)
        {
            int bin = 0;
            foreach (double edge in edges)
            {
                bin += cells[index] > edge ? 1 : 0;
            }

            double score = double.IsNaN(cells[index]) ? 0 : _scores[index];
            bins[bin].Score += score;
            bins[bin].Squares += score * score;
            bins[bin].Information += _information[index];
        }

        // The larger of the two variances holds both where noise is uneven and where events are rare.
        double statistic = 0;
        foreach ((double score, double squares, double information) in bins)
        {
            statistic += squares > 0 ? score * score / Math.Max(squares, information) : 0;
        }

        return statistic;
    }

    /// <summary>False if the cells have too few values to bend.</summary>
    private static bool TryFindEdges(ReadOnlySpan<double> cells, Span<double> edges)
    {
        Span<double> some = stackalloc double[Bins * CellsPerBin];
        int count = 0;
        for (int pick = 0; pick < some.Length && !cells.IsEmpty; pick++)
        {
            // Steps of the golden ratio fall in with no pattern in the order of the rows.
            some[count] = cells[(int)(pick * 0.6180339887 % 1 * cells.Length)];
            count += double.IsNaN(some[count]) ? 0 : 1;
        }

        some[..count].Sort();
        int values = 1;
        for (int index = 1; index < count; index++)
        {
            values += some[index] > some[index - 1] ? 1 : 0;
        }

        for (int edge = 0; edge < edges.Length; edge++)
        {
            edges[edge] = some[(edge + 1) * count / Bins];
        }

        return values >= CurveShapes.LeastValues;
    }
}
