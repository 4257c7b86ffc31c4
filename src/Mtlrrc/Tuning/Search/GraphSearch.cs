namespace Mtlrrc;

/// <summary>The candidates of automatic fitting that lie on the user's graph or one of nearest neighbours, where λ2 decides what fuses.</summary>
internal sealed class GraphSearch
{
    private readonly FitContext _context;
    private readonly MixedFit _whole;
    private readonly TuningCandidate _loose;
    private ScreenedGraph _latest;

    /// <param name="context">The fit.</param>
    /// <param name="single">One centroid for all. A graph explains some of the spread, so λ1 is at least as large as there.</param>
    /// <param name="grouped">The best grouping.</param>
    /// <param name="fold">The same on the first rows to be scored. The grid is drawn from these.</param>
    public GraphSearch(FitContext context, MixedFit single, MixedFit grouped, MixedFit fold)
    {
        (_context, _whole, FitOptions options) = (context, grouped, context.Options);
        double least = Math.Min(single.Grouping.Strength, grouped.Grouping.Strength), start = options.Lambda1 ?? Math.Clamp(grouped.Grouping.Strength, 4 * least, 16 * least);
        _loose = new()
        {
            Structure = options.Graph is null ? TaskStructure.Neighbors : TaskStructure.Given,
            Lambda1 = start,
            Lambda2 = options.Lambda2 ?? (2 * Fusing(fold, start)),
            Lambda3 = options.Penalty == PenaltyKind.None ? null : options.Lambda3,
            Gamma = context.Gamma,
            Ridge = grouped.Fits.Options.Ridge,
            OutlierRetention = context.FindsOutliers ? grouped.Retentions[0] : 0,
        };
        _latest = ScreenedGraph.Learn(context, fold, _loose);

        // Neighbours are picked for being near, so the λ1 that their median suggests tends to be too large.
        double most = Math.Clamp(_latest.Fit.Grouping.Strength, 4 * least, 1000 * least), middle = Math.Sqrt(least * most);
        double[] strengths = options.Lambda1 is double given ? [given] : context.NeedsGraph ? [least, middle, most, 8 * most] : [middle, most];
        double[] fusions = context.NeedsGraph ? [32, 8, 2, 0.5, 0.125] : [6, 1.5];
        bool outliersMatter = context.NeedsGraph || 30 * _latest.Fit.Grouping.Flagged.Count(flag => flag) > fold.Fits.Count;
        Trials = !context.NeedsGraph && !_latest.FitsCloserThan(fold) ? [] :
        [
            .. from lambda1 in strengths
               let fusing = Fusing(fold, lambda1)
               from retention in context.FindsOutliers ? _latest.Fit.Retentions.Take(outliersMatter ? 2 : 1) : [0]
               from gamma in context.NeedsGraph ? context.Gammas : [context.Gamma]
               from lambda2 in options.Lambda2 is double fusion ? [fusion] : fusions.Select(factor => factor * fusing)
               select new Trial(_loose with { Lambda1 = lambda1, Lambda2 = lambda2, Gamma = gamma, OutlierRetention = retention }),
        ];
    }

    /// <summary>None if even the neighbours' median, which flatters the graph, fits worse than the groups do.</summary>
    public Trial[] Trials { get; }

    /// <summary>Scores the living candidates on one fold.</summary>
    /// <param name="fold">The rows to fit.</param>
    /// <param name="rows">The rows to score.</param>
    /// <param name="rival">The best candidate with no graph. If it beats the first here, the rest are not tried.</param>
    public void Score(MixedFit fold, HeldOutRows rows, Trial? rival)
    {
        IEnumerable<Trial> Worthwhile()
        {
            foreach (Trial trial in Trials)
            {
                if (trial != Trials[0] && trial.Folds == 0 && Trials[0].Total > rival?.Total)
                {
                    trial.Drop();
                }

                yield return trial;
            }
        }

        GraphTrials.Score(_context, Worthwhile(), rows, (setting, isWarm) => GraphOn(fold).Pose(setting, isWarm));
    }

    public Problem Pose(TuningCandidate setting) => GraphOn(_whole).Pose(setting, isWarm: false);

    private ScreenedGraph GraphOn(MixedFit fit) => _latest = _latest.Fit.Fits == fit.Fits ? _latest : ScreenedGraph.Learn(_context, fit, _loose);

    /// <summary>The λ2 at which a typical task's edges just hold it.</summary>
    private double Fusing(MixedFit fit, double lambda1)
    {
        fit.Fits.FitAround(fit.Grouping, _ => lambda1 > 0 ? lambda1 : fit.Grouping.Strength);
        double degree = _context.Options.Graph is { } graph ? GraphTrials.TypicalDegree(graph) : Math.Clamp(fit.Fits.Count - 1, 1, _context.Options.Neighbors);
        return GraphTrials.TypicalPull(fit.Fits, lambda1) / degree;
    }
}
