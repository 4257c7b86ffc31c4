namespace Mtlrrc;

/// <summary>The candidates of automatic fitting that lie on the user's graph or one of nearest neighbours, where λ2 decides what fuses.</summary>
internal sealed class GraphSearch
{
    private static readonly double[] StrengthFactors = [1, 4, 16], FusionFactors = [4, 1, 0.25];

    private readonly FitContext _context;
    private readonly MixedFit _whole;

    /// <param name="context">The fit.</param>
    /// <param name="single">One centroid for all. A graph explains some of the spread, so λ1 is at least as large as there.</param>
    /// <param name="grouped">The best grouping.</param>
    /// <param name="release">The candidate whose κ and γ are taken over.</param>
    public GraphSearch(FitContext context, MixedFit single, MixedFit grouped, TuningCandidate release)
    {
        (_context, _whole, FitOptions options) = (context, grouped, context.Options);
        double least = Math.Clamp(grouped.Grouping.Strength / 4, single.Grouping.Strength, 4 * single.Grouping.Strength);
        double degree = options.Graph is { } graph ? GraphTrials.TypicalDegree(graph) : Math.Clamp(context.Tasks.Count - 1, 1, options.Neighbors);
        List<Trial> trials = [];
        foreach (double lambda1 in options.Lambda1 is double given ? [given] : StrengthFactors.Select(factor => factor * least))
        {
            grouped.Fits.FitAround(grouped.Grouping, _ => lambda1);
            double fusing = GraphTrials.TypicalPull(grouped.Fits, lambda1) / degree;
            trials.AddRange(
                from lambda2 in options.Lambda2 is double fixedFusion ? [fixedFusion] : FusionFactors.Select(factor => factor * fusing)
                from gamma in context.FindsOutliers ? [release.Gamma] : context.Gammas
                select new Trial(release with
                {
                    Structure = options.Graph is null ? TaskStructure.Neighbors : TaskStructure.Given,
                    Lambda1 = lambda1,
                    Lambda2 = lambda2,
                    Lambda3 = options.Penalty == PenaltyKind.None ? null : options.Lambda3,
                    Gamma = gamma,
                    OutlierRetention = context.FindsOutliers ? release.OutlierRetention : 0,
                }));
        }

        Trials = [.. trials];
    }

    public Trial[] Trials { get; }

    public Trial Middle => Trials[Trials.Length / 2];

    public void Score(MixedFit fold, HeldOutRows rows) => GraphTrials.Score(_context, Trials, rows, ScreenedGraph.Learn(_context, fold, Middle.Setting).Pose);

    public Problem Pose(TuningCandidate setting) => ScreenedGraph.Learn(_context, _whole, Middle.Setting).Pose(setting, isWarm: false);
}
