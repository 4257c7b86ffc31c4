using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>
/// Cells far outside their column's usual range. A fit starts without their rows, which could otherwise bend it until
/// they look sound, unless a <see cref="FarCellTrial"/> finds them real.
/// </summary>
internal static class FarCells
{
    private const int CellsPerBlock = 20_000;

    // Real cells may hide a code that is further still.
    private const int MostRounds = 3;

    private static readonly Tail Residuals = new(RowEvidence.LeastHeaviness, 1);

    /// <summary>
    /// Lists a task's rows that have a far cell. If most have, the task is just on another scale, and none is listed.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void List(Design design, in TaskRows rows, List<JunkRow> found)
    {
        found.Clear();
        if (!design.ScreensRows)
        {
            return;
        }

        bool searchesFeatures = design.MayHaveExtremeFeatures(rows.X);
        bool isQuadratic = design.Likelihood.IsQuadratic;
        ColumnRange responses = design.Fences[^1];
        int active = 0;
        for (int row = 0; row < rows.Count; row++)
        {
            if (rows.Weight(row) > 0)
            {
                active++;
                int feature = searchesFeatures ? design.ExtremeFeature(rows.Features(row)) : -1;
                if (feature >= 0 || responses.Excludes(isQuadratic ? rows.Y[row] - rows.Offset(row) : rows.Y[row]))
                {
                    found.Add(new(row, feature));
                }
            }
        }

        if (2 * found.Count > active)
        {
            found.Clear();
        }
    }

    /// <summary>Each task's rows that have a far cell, or null.</summary>
    public static int[]?[] RowsOf(TaskSet tasks, Design design, WorkerPool pool) =>
        Array.ConvertAll(ListAll(tasks, design, pool), RowsOf);

    /// <summary>
    /// The design with each column scaled to its real cells, and each task's rows that a fit should start without.
    /// </summary>
    public static (Design Design, int[]?[] SetAside) Review(
        TaskSet tasks, Design design, NoisePrior noise, WorkerPool pool, CancellationToken token)
    {
        if (!design.ScreensRows)
        {
            // Every cell is real. A response's scale only sets units, so it can stay.
            ColumnRange[] all = Array.ConvertAll(design.Fences, range => range with { Reach = ColumnRange.All.Reach });
            return (WithRanges(tasks, design, all, pool), new int[]?[tasks.Count]);
        }

        JunkRow[]?[] found = ListAll(tasks, design, pool);
        for (int round = 0; round < MostRounds; round++)
        {
            if (new FarCellTrial(tasks, design, noise, pool, token).RealRanges(found) is not { } ranges)
            {
                break;
            }

            design = WithRanges(tasks, design, ranges, pool);
            found = ListAll(tasks, design, pool);
        }

        return (design, Array.ConvertAll(found, RowsOf));
    }

    /// <summary>The design with its columns scaled to the cells within these ranges.</summary>
    private static Design WithRanges(TaskSet tasks, Design design, ColumnRange[] ranges, WorkerPool pool)
    {
        ColumnMoments moments = ColumnMoments.Of(design.Map.Prepare(tasks), design.Likelihood, ranges, pool);
        FeatureMap map = design.Map;
        (double[] centers, double[] inverseScales) = ([.. map.Centers], [.. map.InverseScales]);
        for (int column = 0; column < design.SlopeCount; column++)
        {
            int feature = map.Kept![column];
            if (ranges[feature] != design.Fences[feature])
            {
                centers[column] = design.HasIntercept ? moments.Mean(feature) : 0;
                inverseScales[column] = 1 / moments.Spread(feature, design.HasIntercept);
            }
        }

        return design with { Map = map with { Centers = centers, InverseScales = inverseScales }, Fences = ranges };
    }

    /// <summary>
    /// The log of the odds that a row's response gives for its far cells being real, and not standing for ordinary
    /// ones.
    /// </summary>
    public static double Support(Likelihood likelihood, RowForecast asReal, RowForecast asOrdinary)
    {
        // The forecasts' widths are left out. All of a column's far rows share one uncertain slope, and pay for it
        // once.
        double real = Residuals.LogDensity(Math.Max(1, Math.Abs(asReal.Residual(likelihood).Value)));
        double support = real - Residuals.LogDensity(asOrdinary.Residual(likelihood).Value);

        // Any value far enough out predicts a label or a zero with certainty, so those can refute it but never bear it
        // out.
        return likelihood.IsAtEndOfRange(asReal.Response) ? Math.Min(0, support) : support;
    }

    private static int[]? RowsOf(JunkRow[]? cells) => cells is null ? null : Array.ConvertAll(cells, cell => cell.Row);

    private static JunkRow[]?[] ListAll(TaskSet tasks, Design design, WorkerPool pool)
    {
        var all = new JunkRow[]?[tasks.Count];
        var blocks = Blocks.Of(tasks.Count, tasks.RowCount * (tasks.FeatureCount + 1) / tasks.Count, CellsPerBlock);
        pool.Run(blocks.Count, (block, _) =>
        {
            List<JunkRow> found = [];
            for (int task = blocks.First(block); task < blocks.End(block); task++)
            {
                List(design, tasks.Rows(task), found);
                all[task] = found.Count == 0 ? null : [.. found];
            }
        });
        return all;
    }
}
