using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// One task's rows in order of time, each as a parabola in its linear predictor, so that they can be whitened under
/// any rates of drift. Targets are in the user's units, less their offsets and the shared terms.
/// </summary>
internal sealed class TaskSeries
{
    private readonly TaskSet _tasks;
    private readonly RawColumns _columns;
    private readonly int _task;
    private readonly Point[] _points;

    // Moments that have counted the rows and hold nothing else.
    private readonly double[] _tallied;

    /// <param name="tasks">The rows.</param>
    /// <param name="task">The task.</param>
    /// <param name="rows">Its rows to use, in order of time.</param>
    /// <param name="columns">The design.</param>
    /// <param name="mode">Its coefficients in a fit without time, in standard units.</param>
    public TaskSeries(
        TaskSet tasks, int task, ReadOnlySpan<TimedRows.Entry> rows, RawColumns columns, ReadOnlySpan<double> mode)
    {
        Design design = columns.Design;
        TaskRows own = tasks.Rows(task);
        (_tasks, _task, _columns) = (tasks, task, columns);
        _points = new Point[rows.Length];
        _tallied = new double[TaskMoments.Length(columns.Count)];
        var moments = new TaskMoments(_tallied, columns.Count);
        double[] raw = new double[columns.Length];
        double[] standard = new double[design.Stride];
        for (int index = 0; index < rows.Length; index++)
        {
            int row = rows[index].Row;
            columns.Read(own.Features(row), raw);
            columns.Standardize(raw, 1, standard);
            double weight = own.Weight(row) * design.WeightScale;
            double offset = own.Offset(row) + (design.ResponseScale * design.Offset(own.Features(row)));
            double fitted = design.Map.Baseline + (design.ResponseScale * Vectors.Dot(standard, mode));
            moments.Tally(design, raw, weight, !design.Likelihood.IsAtEndOfRange(own.Y[row]));
            double target = own.Y[row] - offset;
            _points[index] = new(row, rows[index].Time, offset, fitted) { Target = target, Precision = weight };
        }

        moments.Totals.LogSize = Math.Log(Math.Max(1, moments.Totals.Count));
    }

    private TaskSeries(TaskSeries whole, int count)
    {
        (_tasks, _task, _columns) = (whole._tasks, whole._task, whole._columns);
        _points = whole._points[..count];
        _tallied = [.. whole._tallied];
        new TaskMoments(_tallied, _columns.Count).Fade((double)count / whole.Count);
    }

    public int Count => _points.Length;

    public double FirstTime => _points[0].Time;

    public double LastTime => _points[^1].Time;

    /// <summary>The sum of the rows' precisions.</summary>
    public double Information => _points.Sum(point => point.Precision);

    /// <summary>
    /// Draws each row's parabola where the row and the earlier ones put its level. Gaussian rows need none.
    /// </summary>
    public void Redraw(DriftRates rates, double dispersion)
    {
        Design design = _columns.Design;
        if (design.Likelihood.IsQuadratic || Count == 0)
        {
            return;
        }

        // A fit without time has a task's mean level, which a walk is this far from at its start.
        TaskRows rows = _tasks.Rows(_task);
        var filter = new DriftFilter(stackalloc double[DriftFilter.Length(1)]);
        filter.State.WalkVariance = rates.WalkOver(_points[^1].Time - _points[0].Time) / 3;
        Span<double> innovation = stackalloc double[1];
        double excess = 0;
        foreach (ref Point point in _points.AsSpan())
        {
            DriftStep step = filter.StepTo(rates, point.Time, point.Time);
            filter.Innovate(step, [0], innovation);
            double eta = point.Offset + point.Fitted + rates.TrendAt(point.Time, point.Time) - innovation[0];
            double variance = step.Variance + rates.White;
            double weight = rows.Weight(point.Row) * design.WeightScale;
            double mode = RowResidual
                .Of(design.Likelihood, eta, dispersion * variance, rows.Y[point.Row], dispersion / weight).Mode;
            var parabola = Parabola.Of(design.Likelihood, mode, rows.Y[point.Row], weight);
            point = point with { Target = parabola.Target - point.Offset, Precision = parabola.Precision };
            excess += parabola.Excess;
            innovation[0] = parabola.Target - eta;
            filter.Update(step, innovation, point.Precision / (1 + (point.Precision * variance)));
        }

        new TaskMoments(_tallied, _columns.Count).Totals.Excess = excess;
    }

    /// <summary>The numbers of scratch that whitening needs.</summary>
    public static int ScratchLength(RawColumns columns) =>
        TaskMoments.Length(columns.Count + 1) + DriftFilter.Length(columns.Length + 1) + columns.Length + 1;

    /// <summary>Loads the summary of the rows' innovations.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Whiten(DriftRates rates, MomentSummary summary, Span<double> scratch)
    {
        Span<double> raw = scratch[.._columns.Length];
        var filter = new DriftFilter(scratch.Slice(raw.Length, DriftFilter.Length(raw.Length)));
        int momentsAt = raw.Length + filter.Numbers.Length;
        var moments = new TaskMoments(scratch.Slice(momentsAt, _tallied.Length), _columns.Count);
        filter.Numbers.Clear();
        _tallied.CopyTo(moments.Numbers);
        TaskRows rows = _tasks.Rows(_task);
        (double logDeterminant, double product) = (0, 1);
        foreach (ref Point point in _points.AsSpan())
        {
            _columns.Read(rows.Features(point.Row), raw);
            raw[^2] = point.Target - rates.TrendAt(point.Time, point.Time);
            product *= Add(rates, point, raw, filter, moments);

            // A logarithm for each row would take as long as all the rest.
            if (product > Limits.LargestValue)
            {
                (logDeterminant, product) = (logDeterminant + Math.Log(product), 1);
            }
        }

        summary.Load(moments, drifts: true);
        summary.LogDeterminant = logDeterminant + Math.Log(product);
    }

    /// <summary>The rows up to a time, with the parabolas that they have.</summary>
    public TaskSeries Until(double time) => new(this, _points.Count(point => point.Time <= time));

    /// <summary>What some coefficients, in standard units, and the trend leave of each row's target.</summary>
    public Residual[] Residuals(DriftRates rates, ReadOnlySpan<double> mode)
    {
        Design design = _columns.Design;
        TaskRows rows = _tasks.Rows(_task);
        double[] raw = new double[_columns.Length];
        double[] standard = new double[design.Stride];
        var residuals = new Residual[Count];
        foreach ((int index, Point point) in _points.Index())
        {
            _columns.Read(rows.Features(point.Row), raw);
            _columns.Standardize(raw, 1, standard);
            double fitted = design.Map.Baseline + (design.ResponseScale * Vectors.Dot(standard, mode));
            double trend = rates.TrendAt(point.Time, point.Time);
            residuals[index] = new(point.Time, point.Target - trend - fitted, 1 / point.Precision);
        }

        return residuals;
    }

    /// <summary>
    /// Adds the products of the innovations of the values, of the time and of what a fit without time leaves of the
    /// target, in that order and about the task's means, to the sums of the block of time that each row is in.
    /// </summary>
    public void AddTrendProducts(DriftRates rates, Func<double, int> blockOf, Matrix blocks, Span<double> scratch)
    {
        int values = _columns.Count;
        scratch.Clear();
        Span<double> raw = scratch[..(values + 3)];
        var filter = new DriftFilter(scratch.Slice(raw.Length, DriftFilter.Length(raw.Length)));
        int momentsAt = raw.Length + filter.Numbers.Length;
        var moments = new TaskMoments(scratch.Slice(momentsAt, TaskMoments.Length(values + 1)), values + 1);
        TaskRows rows = _tasks.Rows(_task);
        for (int index = 0; index < Count; index++)
        {
            Point point = _points[index];
            _columns.Read(rows.Features(point.Row), raw);
            (raw[^3], raw[^2], raw[^1]) = (point.Time - rates.Origin, point.Target - point.Fitted, 1);
            Add(rates, point, raw, filter, moments);
            int block = blockOf(point.Time);
            if (index + 1 == Count || blockOf(_points[index + 1].Time) != block)
            {
                Vectors.Blend(1, blocks[block], 1, moments.Products, blocks[block]);
                moments.Products.Clear();
            }
        }
    }

    /// <summary>Adds a raw row's innovation to the moments, and returns its variance over the row's own.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Add(
        DriftRates rates, in Point point, Span<double> raw, DriftFilter filter, TaskMoments moments)
    {
        DriftStep step = filter.StepTo(rates, point.Time, point.Time);
        double widening = 1 + (point.Precision * (step.Variance + rates.White));
        double precision = point.Precision / widening;
        filter.Innovate(step, raw, raw);
        filter.Update(step, raw, precision);
        moments.Add(raw, precision);
        return widening;
    }

    /// <summary>What a fit leaves of a row, and the variance over φ of the row's own noise.</summary>
    internal readonly record struct Residual(double Time, double Value, double Variance);

    /// <summary>A row, with its linear predictor in a fit without time but for its offset.</summary>
    private readonly record struct Point(int Row, double Time, double Offset, double Fitted)
    {
        public double Target { get; init; }

        public double Precision { get; init; }
    }
}
