namespace Mtlrrc;

/// <summary>
/// Automatic fitting. The marginal likelihood proposes a structure and the scale of every strength;
/// held-out rows then overrule it wherever they clearly prefer something else.
/// </summary>
internal sealed class AutomaticSearch
{
    /// <summary>The standard errors by which a candidate must beat a simpler favourite.</summary>
    public const double Caution = 1;

    private const int MostGraphSurvivors = 2, ManyTasks = 1000;

    private readonly FitContext _context;
    private readonly MixedFit _single;
    private readonly FusedSearch[] _fused;
    private readonly Baselines _baselines;
    private GraphSearch? _graph;

    private AutomaticSearch(FitContext context, double ridge)
    {
        (_context, _baselines) = (context, new(context));
        (_single, MixedFit grouped) = MixedFit.Learn(context, ridge);
        _fused = grouped.Grouping.Count > 1 ? [new(context, grouped), new(context, _single)] : [new(context, _single)];
    }

    private IEnumerable<Trial> FusedTrials => _fused.SelectMany(search => search.Trials);

    private Trial Favourite => _fused[0].Trials[0];

    /// <summary>Among very many tasks a graph costs more than all the rest, and is no match for decisive groups.</summary>
    private bool TriesGraph =>
        _context.NeedsGraph || (_context.Tasks.Count > 2 && !(_context.Tasks.Count > ManyTasks && _fused[0].Whole.IsDecisivelyBetterThan(_single)));

    /// <summary>The share of the loss that one centroid must save over groups. A few outliers can make up most of the loss, and hide what groups gain.</summary>
    private double SingleMargin => _fused[0].Whole.IsDecisivelyBetterThan(_single) ? 0.25 : 0;

    /// <summary>The share of the loss that a graph of neighbours must save. Its clusters are often fragments, a poor trade for groups that were found.</summary>
    private double GraphMargin => _fused.Length > 1 ? 0.08 : 0.01;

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

    private GraphSearch Graph(MixedFit fold) => _graph ??= new(_context, _single, _fused[0].Whole, fold);

    private void Score(Holdout holdout)
    {
        // Structures that stretch the columns alike share the fold's terms.
        IEnumerable<FusedSearch> searches = _context.NeedsGraph ? _fused[..1] : _fused.Where((search, rank) => rank == 0 || search.Trials.Any(trial => trial.IsAlive));
        foreach (IGrouping<RidgeFits, FusedSearch> alike in searches.GroupBy(search => search.Whole.Fits))
        {
            using RidgeFits? fits = holdout.Folds is null ? null : _context.Factor(alike.Key.Options.Ridge, alike.Key.Scales, holdout);
            HeldOutRows rows = holdout.Gather(alike.Key.Map, _context.Options.Family, fits?.Terms.Rentals);
            foreach (FusedSearch search in alike)
            {
                Score(search, fits is null ? search.Whole : search.Whole.Relearn(_context, fits, _single), rows);
            }
        }
    }

    private void Score(FusedSearch search, MixedFit fold, HeldOutRows rows)
    {
        if (!_context.NeedsGraph)
        {
            search.Score(fold, rows);
        }

        if (search == _fused[0])
        {
            _baselines.Score(fold.Fits, rows);
            if (TriesGraph)
            {
                Graph(fold).Score(fold, rows, _context.NeedsGraph ? null : Race.Leader(search.Trials));
            }
        }
    }

    private void Thin()
    {
        Trial? fused = _context.NeedsGraph ? null : Race.Leader(FusedTrials);
        Race.Thin(FusedTrials.Where(trial => trial != Favourite), fused, errors: 2);
        if (_graph is null)
        {
            return;
        }

        // Graphs cost far more to score, so few go on.
        Race.Thin(_graph.Trials, fused, errors: 1, GraphMargin);
        Race.Thin(_graph.Trials, Race.Leader(_graph.Trials), errors: 2);
        foreach (Trial trial in _graph.Trials.Where(trial => trial.IsAlive && !_context.NeedsGraph).OrderBy(trial => trial.Total).Skip(MostGraphSurvivors).ToArray())
        {
            trial.Drop();
        }
    }

    private Trial? ChooseFused()
    {
        Trial? first = Race.Choose(_fused[0].Trials, Favourite, Caution);
        return _fused.Length == 1 ? first
            : Race.Choose([Race.Choose(_fused[1].Trials, _fused[1].Trials[0], Caution) ?? Favourite], first, Caution, SingleMargin);
    }

    private Choice Choose(Trial[] ridgeTrials)
    {
        Trial[] graphs = _context.NeedsGraph ? Graph(_fused[0].Whole).Trials : _graph?.Trials ?? [];
        Trial chosen = Race.OrThrow(_context.NeedsGraph
            ? Race.Choose(graphs, graphs[graphs.Length / 2], errors: 0)
            : Race.Choose(graphs, ChooseFused(), Caution, GraphMargin));
        _context.Report("Fitting", 0.9);
        Problem problem = _fused.FirstOrDefault(search => search.Trials.Contains(chosen))?.Pose(chosen.Setting) ?? _graph!.Pose(chosen.Setting);
        IEnumerable<Trial> listed = [.. ridgeTrials, .. _context.NeedsGraph ? [] : FusedTrials, .. graphs];
        return new(problem, chosen.Setting.Structure, Race.Describe(listed, chosen), _baselines.Beside(chosen));
    }
}
