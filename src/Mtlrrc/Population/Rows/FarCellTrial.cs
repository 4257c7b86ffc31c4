using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>
/// Judges each column's far cells together, across tasks, by a rough fit of one cluster. They are codes such as 9999,
/// or they are real, like rain on a few days or the sales of a holiday.
/// </summary>
internal sealed class FarCellTrial(
    TaskSet tasks, Design design, NoisePrior noise, WorkerPool pool, CancellationToken token)
{
    // The rough fit needs no more tasks than this with far cells, and as many others.
    private const int MostTasks = 200;

    // A centroid could bend to fit fewer far responses than this.
    private const int LeastResponses = 3;

    // The centroid explains a far response if it leaves less than this share of its deviance.
    private const double UnexplainedShare = 0.1;

    /// <summary>The columns' ranges, widened to take in the far cells that are real; null if none is.</summary>
    /// <param name="found">Each task's rows with a far cell, or null.</param>
    public ColumnRange[]? RealRanges(JunkRow[]?[] found)
    {
        ColumnRange[] ranges = [.. design.Fences];
        foreach (var cells in Judge(found, ofResponses: false).GroupBy(cell => cell.Column))
        {
            // Junk is rare, so each value costs its odds. A code that is repeated is one piece of junk.
            int values = cells.DistinctBy(cell => cell.Value).Count();
            double rarity = (1 - values) * Math.Log(RowEvidence.JunkProbability);
            if (rarity + cells.Sum(cell => cell.Support) > Policy.OutlierThreshold)
            {
                ranges[cells.Key] = Widened(ranges[cells.Key], cells);
            }
        }

        // Responses wait until the features are settled, since a real far feature may be what explains them.
        Verdict[] responses = ranges.SequenceEqual(design.Fences) ? Judge(found, ofResponses: true) : [];
        if (responses.Sum(cell => cell.Support) > 0)
        {
            ranges[^1] = Widened(ranges[^1], responses);
        }

        return ranges.SequenceEqual(design.Fences) ? null : ranges;
    }

    private static ColumnRange Widened(ColumnRange range, IEnumerable<Verdict> cells)
    {
        double[] distances = [.. cells.Select(cell => Math.Abs(cell.Value - range.Median))];
        return range with { Reach = Policy.ExtremeCell * Quantiles.Median(distances) };
    }

    /// <summary>Far features are judged by a fit without their rows, and far responses by a fit with theirs.</summary>
    private Verdict[] Judge(JunkRow[]?[] found, bool ofResponses)
    {
        JunkRow[] CellsOf(int task) => Array.FindAll(found[task] ?? [], cell => cell.Feature < 0 == ofResponses);
        int[] affected = [.. Enumerable.Range(0, tasks.Count).Where(task => CellsOf(task).Length > 0)];
        if (affected.Sum(task => CellsOf(task).Length) < (ofResponses ? LeastResponses : 1))
        {
            return [];
        }

        int[] sample = [.. TaskSample.Of(affected, MostTasks).Union(TaskSample.Spread(tasks.Count, MostTasks)).Order()];
        int[]?[] setAside = Array.ConvertAll(sample, task =>
            found[task]?.Where(cell => cell.Feature >= 0 || !ofResponses).Select(cell => cell.Row).ToArray());
        var source = new RowSource(tasks.Subset(sample), design, setAside, pool.Count, keeps: true);
        var learner = new Learner(source, design, pool, token);
        var prior = CentroidPrior.Even(design, ofResponses ? Policy.VagueVariance(design.Likelihood) : 1, !ofResponses);
        Estimate rough = new StructureSearch(learner).Start(design, noise, prior, hasOutliers: false);
        rough = source.FitRowTerms(learner, rough, learnsVariances: true);

        var verdicts = new Verdict[sample.Length][];
        learner.ForEach(null, (task, summary, classifier) =>
        {
            (Population population, Assignment assignment) = (rough.Population, rough.Assignments[task]);
            classifier.Refit(population, summary, assignment, rough.Modes[task]);
            verdicts[task] = Array.ConvertAll(CellsOf(sample[task]), cell => ofResponses
                ? OfResponse(population, source.Rows(task), cell.Row)
                : OfFeature(population, assignment, classifier.Posterior, source.Rows(task), cell));
        });
        return [.. verdicts.SelectMany(cells => cells)];
    }

    private Verdict OfFeature(
        Population population, Assignment assignment, Posterior posterior, TaskRows rows, JunkRow cell)
    {
        var forecaster = new RowForecaster(design.Width);
        RowForecast asReal = forecaster.Of(population, assignment, posterior, rows, cell.Row);
        RowForecast asOrdinary =
            forecaster.Of(population, assignment, posterior, rows, cell.Row, ignoresFarCells: true);
        double value = design.Map.Prepare(cell.Feature, rows.Features(cell.Row)[cell.Feature]);
        return new(cell.Feature, value, FarCells.Support(design.Likelihood, asReal, asOrdinary));
    }

    /// <summary>A vote, for or against, on whether the effects that all tasks share explain a response.</summary>
    private Verdict OfResponse(Population population, TaskRows rows, int row)
    {
        double[] columns = new double[design.Stride];
        design.Map.Apply(rows.Features(row), 1, columns);
        double shared = population.Design.Offset(rows.Features(row), rows.Offset(row))
            + Vectors.Dot(columns, population.Clusters[0].Centroid);
        double plain = (rows.Offset(row) + design.Map.Baseline) / design.ResponseScale;
        double response = rows.Y[row] / design.ResponseScale;
        double share =
            design.Likelihood.HalfDeviance(shared, response) / design.Likelihood.HalfDeviance(plain, response);
        double value = ColumnMoments.ResponseOf(design.Likelihood, rows, row);
        return new(rows.FeatureCount, value, share < UnexplainedShare ? 1 : -1);
    }

    /// <summary>A far cell, and what its row says for its being real.</summary>
    private readonly record struct Verdict(int Column, double Value, double Support);
}
