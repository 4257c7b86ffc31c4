using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>
/// Measures a task set's columns, response and weights, in ways that a few extreme cells cannot sway.
/// </summary>
internal static class DesignMaker
{
    // Whole tasks are read until there are about this many rows, which is plenty for a median and a ninth decile.
    private const int QuantileRows = 1500;

    // Fewer levels than this have too few variances to learn a typical one of their own from.
    private const int LeastLevelsOfKind = 3;

    /// <param name="tasks">The rows.</param>
    /// <param name="likelihood">The family.</param>
    /// <param name="intercept">How intercepts are fitted.</param>
    /// <param name="weights">What the weights mean.</param>
    /// <param name="pool">The threads.</param>
    /// <param name="scales">See <see cref="FeatureMap.Scales"/>. Missing cells need them.</param>
    public static Design Make(
        TaskSet tasks,
        Likelihood likelihood,
        InterceptMode intercept,
        RowWeights weights,
        WorkerPool pool,
        FeatureScale[]? scales = null)
    {
        Grouping[] runs = OneHotRuns.Find(tasks);
        Grouping[] small = Array.FindAll(runs, run => run.ColumnCount <= Policy.MostVaryingLevels);
        Category[] categories =
        [
            .. tasks.Codes.Features
                .Select(feature => Category.Unfitted(feature, 0, tasks.Codes.LevelsOf(feature).Count)),
            .. runs.Except(small)
                .Select(run => Category.Unfitted(run.FirstFeature, run.ColumnCount, run.ColumnCount + 1)),
        ];
        bool[] isShared = Design.SharedFeatures(tasks.FeatureCount, categories, tasks.Marks?.Clock);

        // A shared category reads a missing cell as a column that is not hot.
        bool centers = intercept != InterceptMode.None;
        var map = new FeatureMap(tasks.FeatureCount, centers ? InterceptMode.Shared : InterceptMode.None)
        {
            Scales = scales?.Select((scale, feature) =>
                isShared[feature] && scale.Fill is not null ? new(0, 0, 0) : scale).ToArray(),
        };
        TaskSet prepared = map.Prepare(tasks);
        ColumnRange[] ranges = RangesOf(prepared, likelihood, isShared, pool);
        ColumnMoments moments = ColumnMoments.Of(prepared, likelihood, ranges, pool);
        int[] kept = [.. Enumerable.Range(0, tasks.FeatureCount)
            .Where(feature => !isShared[feature] && moments.Spread(feature, centers) > 0)];
        map = map with
        {
            Kept = kept,
            Centers = [.. kept.Select(feature => centers ? moments.Mean(feature) : 0)],
            InverseScales = [.. kept.Select(feature => 1 / moments.Spread(feature, centers))],
            Baseline = !centers ? 0
                : likelihood.IsQuadratic ? moments.Mean(tasks.FeatureCount)
                : moments.PooledIntercept(likelihood),
        };
        int[] varying =
            [.. Enumerable.Range(0, kept.Length).Where(column => !centers || moments.VariesWithinTasks(kept[column]))];
        int[] kinds = KindsOf(small, tasks.FeatureCount);
        return new(likelihood, map)
        {
            HasFreeIntercepts = intercept == InterceptMode.Free,
            VaryingSlopes = varying,
            SlopeKinds = Array.ConvertAll(varying, column => kinds[kept[column]]),
            ResponseScale = likelihood.IsQuadratic ? moments.ResponseScale(centers) : 1,
            WeightScale = weights.Scale,
            WeightsRepeatRows = weights.RepeatRows,
            Categories = categories,
            SmallCategories = [.. small
                .Select(run => run with { HasSpareCodes = tasks.Codes.LevelsOf(run.Features.End.Value).Count == 1 })],
            BasisTerms = MissingCells.Terms(tasks),
            Clock = tasks.Marks?.Clock,
            Codes = tasks.Codes,
            Limit = ResponseLimit.Of(likelihood, tasks),
            Fences = [.. ranges.Select((range, column) =>
                column == tasks.FeatureCount || Array.BinarySearch(kept, column) >= 0 ? range : ColumnRange.All)],
        };
    }

    /// <summary>For each feature, the number of the small category that it is a level of, or 0.</summary>
    private static int[] KindsOf(Grouping[] small, int featureCount)
    {
        int[] kinds = new int[featureCount];
        foreach (Grouping run in small.Where(run => run.ColumnCount >= LeastLevelsOfKind))
        {
            kinds.AsSpan(run.Features).Fill(run.FirstFeature + 1);
        }

        return kinds;
    }

    private static ColumnRange[] RangesOf(TaskSet tasks, Likelihood likelihood, bool[] isShared, WorkerPool pool)
    {
        int wanted =
            (int)Math.Clamp(QuantileRows * (long)tasks.Count / tasks.RowCount, Math.Min(tasks.Count, 16), tasks.Count);
        TaskSet sample = tasks.Subset(TaskSample.Spread(tasks.Count, wanted));
        var ranges = new ColumnRange[tasks.FeatureCount + 1];
        double[]?[] buffers = new double[pool.Count][];
        pool.Run(ranges.Length, (column, worker) =>
        {
            bool isFenced = column == tasks.FeatureCount ? !likelihood.HasClasses : !isShared[column];
            double[] buffer = buffers[worker] ??= new double[sample.RowCount];
            ranges[column] = isFenced ? RangeOf(sample, likelihood, column, buffer) : ColumnRange.All;
        });
        return ranges;
    }

    // Cells at the median are left out of the decile, so that the ones of a rare indicator are not extreme.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static ColumnRange RangeOf(TaskSet sample, Likelihood likelihood, int column, double[] buffer)
    {
        int count = 0;
        for (int task = 0; task < sample.Count; task++)
        {
            TaskRows rows = sample.Rows(task);
            for (int row = 0; row < rows.Count; row++)
            {
                buffer[count] = column < rows.FeatureCount
                    ? rows.X[(row * rows.FeatureCount) + column]
                    : ColumnMoments.ResponseOf(likelihood, rows, row);
                count += rows.Weight(row) > 0 ? 1 : 0;
            }
        }

        double median = Quantiles.Select(buffer.AsSpan(0, count), count / 2);
        int apart = 0;
        for (int i = 0; i < count; i++)
        {
            buffer[apart] = Math.Abs(buffer[i] - median);
            apart += buffer[apart] > 1e-12 * Math.Abs(median) ? 1 : 0;
        }

        double decile = apart == 0 ? 0 : Quantiles.Select(buffer.AsSpan(0, apart), 9 * apart / 10);
        return new(median, apart == 0 ? double.MaxValue : Policy.ExtremeCell * decile);
    }
}
