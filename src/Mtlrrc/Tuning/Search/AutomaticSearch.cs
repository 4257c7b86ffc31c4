namespace Mtlrrc;

/// <summary>
/// Automatic fitting. The marginal likelihood proposes a structure and the scale of every strength;
/// held-out rows then overrule it wherever they clearly prefer something else.
/// </summary>
internal sealed class AutomaticSearch
{
    /// <summary>The standard errors by which a candidate must beat a simpler favourite.</summary>
    public const double Caution = 1;

    private const int MostGraphSurvivors = 3;

    private readonly FitContext _context;
    private readonly MixedFit _single;
    private readonly FusedSearch[] _fused;
    private readonly Baselines _baselines;
    private readonly bool _needsGraph;
    private GraphSearch? _graph;

    private AutomaticSearch(FitContext context, double ridge)
    {
        (_context, _baselines, FitOptions options) = (context, new(context), context.Options);
        (_single, MixedFit grouped) = MixedFit.Learn(context, ridge);
        _fused = grouped.Grouping.Count > 1 ? [new(context, grouped), new(context, _single)] : [new(context, _single)];

        // These settings only mean something on a graph, so then no other structure may win.
        _needsGraph = options is { Graph: not null } or { Lambda2: not null } or { Lambda1: 0 } or { Lambda3: not null, Penalty: not PenaltyKind.None };
    }

    private IEnumerable<Trial> FusedTrials => _fused.SelectMany(search => search.Trials);

    private Trial Favourite => _fused[0].Trials[0];

    public static Choice Run(FitContext context)
    {
        (double ridge, Trial[] ridgeTrials) = RidgeSearch.Run(context);
        context.Report("Fitting one centroid", 0.05);
        var search = new AutomaticSearch(context, ridge);
        foreach ((int fold, Holdout holdout) in context.Holdouts.Index())
        {
            context.Report("Scoring candidates", 0.25 + (0.65 * fold / context.Holdouts.Length));
            search.Score(holdout);
            if (fold + 1 < context.Holdouts.Length)
            {
                search.Thin();
            }
        }

        return search.Choose(ridgeTrials);
    }

    private GraphSearch Graph() => _graph ??= new(_context, _single, _fused[0].Whole, (Race.Choose(_fused[0].Trials, Favourite, Caution) ?? Favourite).Setting);

    private void Score(Holdout holdout)
    {
        (RidgeFits Fits, HeldOutRows Rows)? last = null;
        foreach (FusedSearch search in _needsGraph ? _fused[..1] : _fused.Where(search => search.Trials.Any(trial => trial.IsAlive)))
        {
            (MixedFit whole, bool isFirst) = (search.Whole, last is null);
            if (last?.Fits.Map.InterceptScale != whole.Fits.Map.InterceptScale)
            {
                last = (holdout.Folds is null ? whole.Fits : _context.Factor(whole.Fits.Options.Ridge, whole.Fits.Map.InterceptScale, holdout), holdout.Gather(whole.Fits.Map, _context.Options.Family));
            }

            (RidgeFits fits, HeldOutRows rows) = last!.Value;
            MixedFit fold = holdout.Folds is null ? whole : whole.Relearn(_context, fits, _single);
            if (!_needsGraph || _graph is null)
            {
                search.Score(fold, rows);
            }

            if (isFirst)
            {
                _baselines.Score(fits, rows);
                if ((_needsGraph || fits.Count > 2) && Graph().Trials.Any(trial => trial.IsAlive))
                {
                    Graph().Score(fold, rows);
                }
            }
        }
    }

    private void Thin()
    {
        Trial? fused = _needsGraph ? null : Race.Leader(FusedTrials);
        Race.Thin(FusedTrials.Where(trial => trial != Favourite), fused, errors: 2);
        if (_graph is null)
        {
            return;
        }

        // Graphs cost far more to score, and must beat the rest by a margin to win.
        Race.Thin(_graph.Trials, fused, errors: 1);
        Race.Thin(_graph.Trials, Race.Leader(_graph.Trials), errors: 2);
        foreach (Trial trial in _graph.Trials.Where(trial => trial.IsAlive && !_needsGraph).OrderBy(trial => trial.Total).Skip(MostGraphSurvivors).ToArray())
        {
            trial.Drop();
        }
    }

    private Choice Choose(Trial[] ridgeTrials)
    {
        Trial? winner = _needsGraph ? Race.Choose(Graph().Trials, Graph().Middle, errors: 0) : Race.Choose(FusedTrials, Favourite, Caution);
        Trial chosen = Race.OrThrow(_needsGraph ? winner : Race.Choose(_graph?.Trials ?? [], winner, Caution));
        _context.Report("Fitting", 0.9);
        Problem problem = _fused.FirstOrDefault(search => search.Trials.Contains(chosen))?.Pose(chosen.Setting) ?? Graph().Pose(chosen.Setting);
        IEnumerable<Trial> listed = [.. ridgeTrials, .. _needsGraph ? [] : FusedTrials, .. _graph?.Trials ?? []];
        return new(problem, chosen.Setting.Structure, Race.Describe(listed, chosen), _baselines.Beside(chosen));
    }
}
