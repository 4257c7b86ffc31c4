namespace Mtlrrc;

/// <summary>
/// Makes an automatic fit's design. Where curves are asked for, quick fits of one cluster to some of the tasks choose
/// each skewed feature's scale, and then the curves that earn their place.
/// </summary>
internal sealed class TermSearch(FitContext context, RowWeights weights)
{
    // The rows of the fits that choose scales, of which there are several, and of the one that chooses curves.
    private const int ScaleRows = 5000, CurveRows = 20_000;

    // The most fits that try the other scale, and the most features whose curves compete.
    private const int MostScaleTrials = 8, MostCandidates = 12;

    // The odds against a curve or a logarithm, times the number that are tried. Real noise is never quite the model's,
    // which overstates the evidence, and a curve that barely earns its place predicts no better than a line.
    private const double PriorOdds = 1000;

    private readonly TaskSet _tasks = context.Tasks;
    private readonly FitOptions _options = context.Options;
    private Likelihood? _pilotLikelihood;

    private RowSample Sample => field ??= new(_tasks);

    /// <summary>
    /// Completes a fit's design, and says there and in a warning which features a curve would clearly help.
    /// </summary>
    public static (FittedPopulation Fitted, string[] Warnings) Suggest(FitContext context, FittedPopulation fitted)
    {
        Estimate estimate = fitted.Estimate;
        Design design = estimate.Population.DesignWithSpareVariances();
        int[] bent = context.Options.AutoCurves ? [] : new ResidualScreen(context.Tasks, estimate).ClearlyBent(design);
        design = bent is [] ? design : design with { SuggestedCurves = bent };
        string names = string.Join(", ", bent.Select(feature => $"'{context.Tasks.FeatureNames[feature]}'"));
        return (
            fitted with { Estimate = estimate with { Population = estimate.Population with { Design = design } } },
            bent is []
                ? []
                : [$"The effect of {names} is clearly not a straight line, so a shared curve would predict better."]);
    }

    /// <exception cref="ArgumentException">A feature that was named cannot have a curve.</exception>
    public Design Run()
    {
        var scales = new FeatureScale[_tasks.FeatureCount];
        Design design = Make(_tasks, scales);
        if (!_options.AsksForCurves)
        {
            return design;
        }

        int[] numeric = [.. ResidualScreen.NumericFeatures(design)];
        int[] named = [.. _options.Curves.Select(name => FeatureNamed(name, numeric)).Distinct()];
        IEnumerable<int> earners = numeric.Where(feature => _options.AutoCurves && HasManyValues(feature));
        int[] candidates = [.. named.Union(earners).Order()];
        FeatureScale[] logarithms = LogarithmsOf(candidates);
        scales = ChooseScales(logarithms);
        design = WithCurves(design, scales, candidates, named);

        // A log link would raise a raw curve's tangent to a power, far out in a skewed feature's tail.
        int[] risky =
        [
            .. from spline in design.BasisTerms.Select(term => term.Basis).OfType<SplineBasis>()
               where design.Likelihood.HasExposures && logarithms[spline.Feature] != scales[spline.Feature]
               select spline.Feature,
        ];
        Array.ForEach(risky, feature => scales[feature] = logarithms[feature]);
        return risky is [] ? design : WithCurves(design, scales, candidates, named);
    }

    private Design WithCurves(Design plain, FeatureScale[] scales, int[] candidates, int[] named)
    {
        Design design = Array.Exists(scales, scale => scale.IsLogarithmic) ? Make(_tasks, scales) : plain;
        int[] certain = [.. named.Union(candidates.Where(feature => scales[feature].IsLogarithmic))];
        return design with { BasisTerms = ChooseCurves(design, certain, [.. candidates.Except(certain)]) };
    }

    /// <summary>For each feature, the logarithm to try if it is a candidate and is skewed.</summary>
    private FeatureScale[] LogarithmsOf(int[] candidates)
    {
        var logarithms = new FeatureScale[_tasks.FeatureCount];
        foreach (int feature in candidates.Where(feature => !IsDate(feature)))
        {
            logarithms[feature] = CurveShapes.Logarithm(Sample.Sorted(feature)) ?? default;
        }

        return logarithms;
    }

    private bool IsDate(int feature) => _tasks.Marks?.Dates.Contains(feature) == true;

    private bool HasManyValues(int feature) => Sample.Sorted(feature).Distinct().Count() >= CurveShapes.LeastValues;

    private int FeatureNamed(string name, int[] numeric)
    {
        int feature = _tasks.FeatureNames.ToList().IndexOf(name);
        string? fault = feature < 0 ? "there is no such feature"
            : !numeric.Contains(feature) ? "it is constant or belongs to a category"
            : BasesOf(feature, default, isCertain: true).Any() ? null
            : feature == _tasks.Marks?.Clock ? "it spans too little time to show a season"
            : "it has fewer than three values";
        return fault is null ? feature : throw Errors.Argument($"'{name}' cannot have a curve: {fault}.", "options");
    }

    private Design Make(TaskSet tasks, FeatureScale[] scales)
    {
        bool keepsMissing = _options.KeepMissing || _tasks.AllowsMissing;
        FeatureScale[]? used = keepsMissing ? MissingCells.Filled(tasks, scales)
            : Array.Exists(scales, scale => scale.IsLogarithmic) ? [.. scales]
            : null;
        Design design = DesignMaker.Make(tasks, _options.Likelihood, _options.Intercept, weights, context.Pool, used);
        return design with { ScreensRows = _options.ScreensRows };
    }

    /// <summary>
    /// A date has seasons. A curve along it would be carried into every forecast, so it has one only by name.
    /// </summary>
    private IEnumerable<CurveBasis> BasesOf(int feature, FeatureScale scale, bool isCertain)
    {
        double[] sorted = Sample.Sorted(feature);
        IEnumerable<CurveBasis> seasons = IsDate(feature) ? CurveShapes.Seasons(feature, sorted) : [];
        bool bends = !IsDate(feature) || (isCertain && feature != _tasks.Marks?.Clock);
        return bends && CurveShapes.Spline(feature, scale, sorted, _tasks.RowCount) is { } spline
            ? seasons.Append(spline)
            : seasons;
    }

    /// <summary>
    /// Sets logarithms for all skewed features against none, and then lets each feature change sides if it clearly
    /// gains. So where logarithms are needed, a feature that tells nothing either way gets one too, which is the safer.
    /// </summary>
    private FeatureScale[] ChooseScales(FeatureScale[] logarithms)
    {
        var plain = new FeatureScale[logarithms.Length];
        int[] skewed = [.. Enumerable.Range(0, logarithms.Length).Where(feature => logarithms[feature].IsLogarithmic)];
        if (skewed is [])
        {
            return plain;
        }

        // Scales differ most in the tails, so the rows that lie furthest out take part. Evidence can only be compared
        // on the same rows, so none is discounted.
        TaskSet some = PilotRows.Of(
            _tasks, ScaleRows,
            [.. skewed.Select(feature => PilotRows.Furthest(_tasks, feature, logarithms[feature].Origin))]);
        double EvidenceOf(FeatureScale[] scales) =>
            Fit(some, Make(some, scales) with { ScreensRows = false, Categories = [], BasisTerms = [] })
                .Estimate.Evidence;

        FeatureScale[] best = plain;
        double bestEvidence = EvidenceOf(plain);
        int[][] singles = skewed.Length > 1
            ? [.. skewed.Chunk((skewed.Length + MostScaleTrials - 1) / MostScaleTrials)]
            : [];
        foreach (int[] features in singles.Prepend(skewed))
        {
            FeatureScale[] tried = [.. best];
            Array.ForEach(
                features, feature => tried[feature] = best[feature].IsLogarithmic ? default : logarithms[feature]);
            double evidence = EvidenceOf(tried);
            if (evidence > bestEvidence + Math.Log(PriorOdds * (singles.Length + 1)))
            {
                best = tried;
                bestEvidence = evidence;
            }
        }

        return best;
    }

    private BasisTerm[] ChooseCurves(Design design, int[] certain, int[] optional)
    {
        TaskSet some = PilotRows.Of(_tasks, CurveRows);
        if (optional.Length > MostCandidates)
        {
            var screen = new ResidualScreen(some, Fit(some, design).Estimate);
            optional = [.. optional.OrderByDescending(screen.Statistic).Take(MostCandidates)];
        }

        CurveBasis[] bases = [.. certain.Union(optional).Order().SelectMany(feature =>
            BasesOf(feature, design.Map.Scales?[feature] ?? default, certain.Contains(feature)))];
        BasisTerm[] terms = [.. design.BasisTerms, .. bases.Select(BasisTerm.Unfitted)];
        bool IsOptional(Basis basis) => basis is CurveBasis curve && optional.Contains(curve.Feature);
        if (bases is [])
        {
            return terms;
        }

        (Estimate estimate, RowSource source) = Fit(some, design with { BasisTerms = terms });
        var learner = new Learner(source, source.Design, context.Pool, context.Token);
        var system = new SharedSystem(estimate.Population, source, InlierRows.Of(learner, source, estimate));
        BasisTerm[] kept = system.Bases!.Prune(IsOptional, Math.Log(PriorOdds * Math.Max(1, bases.Count(IsOptional))));
        return Array.ConvertAll(
            kept, term => term.Basis is SplineBasis spline ? term with { Basis = spline.For(term.Effects) } : term);
    }

    /// <summary>
    /// One cluster with no outliers. The first such fit learns any shape or power, and the later ones hold it.
    /// </summary>
    private (Estimate Estimate, RowSource Source) Fit(TaskSet tasks, Design design)
    {
        bool learnsParameter = _pilotLikelihood is null && design.Likelihood.Parameter is not null;
        _pilotLikelihood ??= design.Likelihood with { DeviancePerRow = weights.DeviancePerRow };
        if (learnsParameter)
        {
            LikelihoodStep step = new(context.NeedsParameter);
            _pilotLikelihood = Fit(tasks, design with { Likelihood = _pilotLikelihood }, step).Source.Design.Likelihood;
        }

        return Fit(tasks, design with { Likelihood = _pilotLikelihood }, step: null);
    }

    private (Estimate Estimate, RowSource Source) Fit(TaskSet tasks, Design design, LikelihoodStep? step)
    {
        int[]?[] farRows = FarCells.RowsOf(tasks, design, context.Pool);
        var source = new RowSource(tasks, design, farRows, context.Pool.Count, keeps: true) { LikelihoodStep = step };
        var search = new StructureSearch(new(source, design, context.Pool, context.Token));
        Estimate start =
            search.Start(design, weights.Noise, CentroidPrior.Even(design, 1, isLearned: true), hasOutliers: false);
        var settler = new PopulationLearner(context.Pool, context.Token) { Scope = LearningScope.Variances };
        return (settler.Learn(source, start).Estimate, source);
    }
}
