using System.Runtime.CompilerServices;
using Mtlrrc.Kernels;
using Number = Mtlrrc.Kernels.TaskLanes.Number;
using Series = Mtlrrc.Kernels.RowLanes.Series;
using Vector = Mtlrrc.Kernels.TaskLanes.Vector;

namespace Mtlrrc;

/// <summary>
/// A batch of small tasks, one to a lane: what <see cref="RowSummary"/> and <see cref="Posterior"/> are for one task.
/// It holds one thread's scratch.
/// </summary>
internal sealed class LaneTasks
{
    private readonly Matrix _shape;
    private readonly Matrix _sums;
    private readonly int[] _taken = new int[RowLanes.MostRows];
    private readonly double[] _totals = new double[TaskLanes.Count];
    private readonly double[] _shifts = new double[TaskLanes.Count];
    private readonly Covariance?[] _covariances = new Covariance?[TaskLanes.Count];
    private Population _population = null!;
    private RowLanes? _rows;

    public LaneTasks(Design design)
    {
        Lanes = new(design.Width);
        Summaries = [.. Enumerable.Range(0, TaskLanes.Count).Select(_ => new TaskSummary(design.Stride))];
        _shape = Dense.Zeros(design.Width, 1);
        _sums = Dense.Zeros(1, TaskLanes.Count);
    }

    public TaskLanes Lanes { get; }

    public RowLanes Rows => _rows ??= new(Lanes, _shape.Rows);

    /// <summary>Each task's summary, but for its root, of which only the number of rows is given.</summary>
    public TaskSummary[] Summaries { get; }

    /// <summary>Whether the tasks need no expanding.</summary>
    public bool IsQuadratic { get; private set; }

    // Without intercepts there are no shifts to add to this.
    private Span<double> Intercepts
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Lanes[Vector.Center].Slice((_shape.Rows - 1) * TaskLanes.Count, TaskLanes.Count);
    }

    /// <summary>Takes quadratic summaries.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Load(Population population, ITaskSource source, int worker, ReadOnlySpan<int> tasks)
    {
        Start(population, isQuadratic: true);
        for (int lane = 0; lane < tasks.Length; lane++)
        {
            TaskSummary given = source.Load(tasks[lane], worker);
            TaskSummary summary = Summaries[lane];
            Lanes.Load(lane, given.Root, given.IsTriangular);
            summary.Root = _shape.Slice(0, given.Root.Rows);
            summary.Rows = given.Rows;
            summary.Leftover = given.Leftover;
            summary.LogDeterminant = given.LogDeterminant;
            given.GroupMeans.CopyTo(summary.GroupMeans, 0);
            _shifts[lane] = population.GroupMeans.Shift(summary.GroupMeans);
        }
    }

    /// <summary>
    /// Takes the tasks' rows, with or without those that are set aside. Unless they are quadratic, <see cref="Expand"/>
    /// comes next.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void LoadRows(Population population, LaneSource source, ReadOnlySpan<int> tasks, bool takesAll)
    {
        Design design = population.Design;
        Start(population, design.Likelihood.IsQuadratic);
        int most = 0;
        foreach (int task in tasks)
        {
            most = Math.Max(most, source.Lengths[task]);
            TaskRows rows = source.Rows.Tasks.Rows(task);
            RowLanes.Prefetch(rows.Y);
            RowLanes.Prefetch(rows.X);
        }

        Rows.Start(most);
        Rows[RowLanes.Number.RowCount].Clear();
        foreach (Series series in
            (ReadOnlySpan<Series>)[Series.Response, Series.Weight, Series.Offset, Series.LeastLoss])
        {
            Rows[series].Clear();
        }

        for (int lane = 0; lane < tasks.Length; lane++)
        {
            WriteRows(design, lane, source.Rows.Rows(tasks[lane]), takesAll ? null : source.Rows.SetAside[tasks[lane]]);
        }

        Standardize(design, tasks.Length);
        for (int lane = 0; lane < tasks.Length; lane++)
        {
            _shifts[lane] = population.GroupMeans.Shift(Summaries[lane].GroupMeans);
        }

        if (IsQuadratic)
        {
            Rows.SummarizeExactly();
            ReadLeftovers();
        }
    }

    /// <summary>Makes the roots exact at <see cref="Vector.Expansion"/>.</summary>
    public void Expand()
    {
        Rows.Expand(_population.Design.Likelihood.Loss);
        ReadLeftovers();
    }

    /// <summary>Measures each task's move from its expansion to its mode, as <see cref="RowSummary"/> does.</summary>
    public void Move()
    {
        Design design = _population.Design;
        (double least, double most) = RowSummary.Saturation(design);
        Rows.Move(new(least, Math.Min(most, double.MaxValue), design.Likelihood.Range.Most, TaskSummary.LongestMove));
    }

    /// <summary>Gives a task the prior and the φ of an assignment. Inliers and outliers cannot share a batch.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Assign(int lane, in Assignment assignment)
    {
        Covariance covariance = TaskClassifier.CovarianceOf(_population, assignment);
        if (!ReferenceEquals(covariance, _covariances[lane]))
        {
            _covariances[lane] = covariance;
            Lanes.Write(Vector.Variances, lane, covariance.Variances);
            Lanes.Write(Vector.Direction, lane, covariance.Direction ?? covariance.Variances);
        }

        Lanes.Full = covariance.Full;
        Lanes.HasDirections = covariance.Direction is not null;
        Lanes[Number.Scale][lane] = assignment.Scale;
        Lanes[Number.Dispersion][lane] = assignment.Dispersion;
        Lanes.Write(Vector.Center, lane, _population.Clusters[assignment.Cluster].Centroid);
        Intercepts[lane] += _shifts[lane];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void CenterAllAt(int cluster)
    {
        double[] centroid = _population.Clusters[cluster].Centroid;
        Span<double> centers = Lanes[Vector.Center];
        for (int column = 0; column < _shape.Rows; column++)
        {
            centers.Slice(column * TaskLanes.Count, TaskLanes.Count).Fill(centroid[column]);
        }

        Vectors.Blend(1, Intercepts, 1, _shifts, Intercepts);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TaskFit FitOf(int lane)
    {
        double dispersion = Lanes[Number.Dispersion][lane];
        double distance = Lanes[Number.SquaredDistance][lane];
        double fitted = Lanes[Number.EffectiveCount][lane];
        double deviance =
            (dispersion * double.MaxNative(0, Lanes[Number.Mahalanobis][lane] - distance)) + Summaries[lane].Leftover;
        return new(
            double.MaxNative(0, deviance),
            double.MaxNative(0, Summaries[lane].Rows - fitted),
            distance,
            fitted,
            _shifts[lane],
            dispersion);
    }

    /// <inheritdoc cref="Posterior.LogLikelihood"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double LogLikelihood(int lane)
    {
        TaskSummary summary = Summaries[lane];
        double dispersion = Lanes[Number.Dispersion][lane];
        double deviance = summary.LogDeterminant + Lanes[Number.Mahalanobis][lane] + (summary.Leftover / dispersion);
        return (2 * Math.Log(Lanes[Number.Shrinkage][lane]))
            - (0.5 * (deviance + (summary.Rows * Math.Log(dispersion))));
    }

    private void Start(Population population, bool isQuadratic)
    {
        _population = population;
        IsQuadratic = isQuadratic;
        Lanes.Clear();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WriteRows(Design design, int lane, in TaskRows rows, int[]? setAside)
    {
        RowLanes lanes = Rows;
        Likelihood likelihood = design.Likelihood;
        int taken = rows.Count;
        double total = taken * design.WeightScale;
        Span<double> weights = lanes[Series.Weight];
        if (rows.Weights.IsEmpty && rows.Folds.IsEmpty && setAside is null)
        {
            for (int row = 0; row < taken; row++)
            {
                _taken[row] = row;
                weights[(row * TaskLanes.Count) + lane] = design.WeightScale;
            }
        }
        else
        {
            (taken, total) = (0, 0);
            for (int row = 0; row < rows.Count; row++)
            {
                if (rows.Weight(row) > 0 && setAside.AsSpan().BinarySearch(row) < 0)
                {
                    total += weights[(taken * TaskLanes.Count) + lane] = rows.Weight(row) * design.WeightScale;
                    _taken[taken++] = row;
                }
            }
        }

        WriteResponses(design, lane, rows.Y, rows.Offsets, taken);
        double count = design.WeightsRepeatRows ? total : taken;
        double interior = IsQuadratic ? count : WriteLeastLosses(design, lane, taken);
        lanes.WriteColumns(lane, rows.X, rows.FeatureCount, _taken.AsSpan(0, taken), design.Map.Kept);
        TaskSummary summary = Summaries[lane];
        lanes[RowLanes.Number.RowCount][lane] = taken;
        _totals[lane] = total;
        summary.Root = _shape.Slice(0, Math.Min(taken, design.Width));
        summary.Rows = design.FreedomKept * likelihood.RowsOfNoise(count, interior);
        summary.LogDeterminant = 0;
        summary.GroupMeans[design.Width] = Math.Log(Math.Max(1, count));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WriteResponses(Design design, int lane, ReadOnlySpan<double> y, ReadOnlySpan<double> given, int taken)
    {
        Span<double> responses = Rows[Series.Response];
        Span<double> offsets = Rows[Series.Offset];
        ColumnRange fence = design.Fences[^1];
        double unit = 1 / design.ResponseScale;
        double baseline = design.Map.Baseline;
        double offsetShare = IsQuadratic ? 1 : 0;
        bool isFar = false;
        int at = lane;
        foreach (int row in _taken.AsSpan(0, taken))
        {
            double offset = given.IsEmpty ? 0 : given[row];
            responses[at] = unit * y[row];
            offsets[at] = unit * (offset + baseline);
            isFar |= fence.Excludes(y[row] - (offsetShare * offset));
            at += TaskLanes.Count;
        }

        Rows[RowLanes.Number.FarthestCell][lane] = isFar ? 1 : 0;
    }

    /// <summary>Returns the number of rows that are not at an end of the range. The others can be fitted exactly.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double WriteLeastLosses(Design design, int lane, int taken)
    {
        Span<double> responses = Rows[Series.Response];
        Span<double> weights = Rows[Series.Weight];
        Span<double> leastLosses = Rows[Series.LeastLoss];
        (double least, double most) = design.Likelihood.Range;
        double interior = 0;
        for (int at = lane; at < taken * TaskLanes.Count; at += TaskLanes.Count)
        {
            // One product, since a test for each end would be mispredicted at every other label.
            if ((responses[at] - least) * (most - responses[at]) > 0)
            {
                leastLosses[at] = design.Likelihood.LeastLoss(responses[at], weights[at]);
                interior += design.WeightsRepeatRows ? weights[at] : 1;
            }
        }

        return interior;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Standardize(Design design, int count)
    {
        FeatureMap map = design.Map;
        Span<double> sums = _sums[0];
        for (int column = 0; column < design.Width; column++)
        {
            if (column < design.SlopeCount)
            {
                ColumnRange fence = design.Fences[map.Kept![column]];
                Rows.Standardize(
                    column, map.Centers[column], map.InverseScales[column], fence.Median, fence.Reach, sums);
            }
            else
            {
                Rows.Column(column).Fill(1);
                Rows.Standardize(column, 0, 1, 1, 0, sums);
            }

            for (int lane = 0; lane < count; lane++)
            {
                Summaries[lane].GroupMeans[column] = _totals[lane] > 0 ? sums[lane] / _totals[lane] : 0;
            }
        }
    }

    private void ReadLeftovers()
    {
        Span<double> leftovers = Rows[RowLanes.Number.Leftover];
        for (int lane = 0; lane < leftovers.Length; lane++)
        {
            Summaries[lane].Leftover = leftovers[lane];
        }
    }
}
