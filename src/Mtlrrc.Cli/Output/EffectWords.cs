namespace Mtlrrc.Cli;

/// <summary>Names a model's response and terms as its file has them, and words their values.</summary>
internal sealed class EffectWords(MultiTaskModel model, DataSchema schema)
{
    private const int LongestName = 40;

    private readonly HashSet<string> _dates =
        [.. schema.Columns.Where(column => column.IsDate).Select(column => column.Name)];

    /// <summary>The response, with its unit, its positive label, its trials or its exposure.</summary>
    public string Response
    {
        get
        {
            string name = string.Join(", ", schema.Roles.Response);
            string detail = schema switch
            {
                { Labels.Positive: string positive } => $" = {Wording.Name(positive)}",
                { Roles.Trials: string trials } => $" out of {Wording.Name(trials)}",
                { Roles.Exposure: string exposure } => $" per {Wording.Name(exposure)}",
                _ => schema.Units.GetValueOrDefault(name) switch
                {
                    null or "" => "",
                    UnitText.Percent => " (as a fraction)",
                    string unit => $" ({unit})",
                },
            };
            return Wording.Name(name, LongestName) + detail;
        }
    }

    /// <summary>The response as its rows hold it: a count with an exposure is still a count.</summary>
    public string Observed =>
        schema.Roles.Exposure is null ? Response : Wording.Name(string.Join(", ", schema.Roles.Response), LongestName);

    /// <summary>The family, with its shape or power.</summary>
    public string Distribution => model.Family.Spelling()
        + (model.Shape is double shape ? $" with shape {Figures.Estimate(shape)}" : "")
        + (model.Power is double power ? $" with power {Figures.Estimate(power)}" : "");

    /// <summary>What the linear predictor is, which is what an effect changes.</summary>
    public string Predictor => model.Family switch
    {
        Family.Gaussian => Response,
        Family.Binomial => $"the log-odds of {Response}",
        _ => $"the log of expected {Response}",
    };

    /// <summary>What e to the power of an effect is; null where the effect is in the response's own units.</summary>
    public string? Ratio => model.Family switch
    {
        Family.Gaussian => null,
        Family.Binomial => "odds ratio",
        _ => model.Likelihood.HasCounts ? "rate ratio" : "mean ratio",
    };

    public bool IsDate(int feature) => _dates.Contains(model.FeatureNames[feature]);

    /// <summary>Whether a term is the time, which is a feature only so that it can have seasons.</summary>
    public bool IsClock(EffectTerm term) => schema.AllowsSeasons && term.Feature == model.FeatureCount - 1;

    /// <summary>A term's curve, unless it has only seasons or nothing.</summary>
    public SharedCurve? CurveOf(EffectTerm term) =>
        model.Curves.FirstOrDefault(curve => curve.Feature == term.Feature && curve.Period == 0);

    /// <summary>A term's name alone.</summary>
    public string ShortName(EffectTerm term) =>
        term.Feature is int feature ? model.FeatureNames[feature] : term.Kind.Spelling();

    /// <summary>A term's name, with what it is measured in or against.</summary>
    public string Name(EffectTerm term)
    {
        string name = ShortName(term);
        string detail = term switch
        {
            { Feature: null } => "",
            { Kind: EffectKind.Category } => $" ({Wording.Count(model.GetLevels(term.Feature.Value).Count, "level")})",
            { Reference: int reference } => $" vs {Wording.Name(WithoutColumn(model.FeatureNames[reference], name))}",
            _ when IsClock(term) => " (seasons)",
            _ when CurveOf(term) is { } curve => curve.IsLogarithmic ? " (curved, log scale)" : " (curved)",
            _ when _dates.Contains(name) => " (per day)",
            _ => schema.Units.GetValueOrDefault(name) switch
            {
                null or "" => "",
                UnitText.Percent => " (per 100%)",
                string unit => $" (per {unit})",
            },
        };
        return Wording.Name(name, LongestName) + detail;
    }

    /// <summary>An effect's value. A coded category of a single level has none.</summary>
    public static string Value(FeatureEffect effect) =>
        effect.Term.Kind == EffectKind.Category ? "" : Value(effect.Term, effect.Value, effect.StandardError);

    /// <summary>A term as the subject of a sentence.</summary>
    public string Subject(EffectTerm term) => term.Kind != EffectKind.Baseline ? $"the effect of {Name(term)}"
        : model.Family switch
        {
            Family.Gaussian => "the baseline",
            Family.Binomial => "the baseline probability",
            _ => model.Likelihood.HasCounts ? "the baseline rate" : "the baseline mean",
        };

    /// <summary>The value of a <see cref="Subject"/>: a baseline is told on the response's scale.</summary>
    public string Level(EffectTerm term, double value) =>
        Value(term, term.Kind == EffectKind.Baseline ? Mean(value) : value, error: null);

    /// <summary>A coded category's levels, from the highest effect to the lowest.</summary>
    public (string Name, double Effect)[] RankLevels(int feature) =>
    [
        .. model.GetLevels(feature)
            .Select((name, level) => (Name: name, Effect: model.GetLevelEffect(feature, level)))
            .OrderByDescending(level => level.Effect),
    ];

    /// <param name="difference">The difference.</param>
    /// <param name="where">Where the usual value is found, such as "in the other clusters".</param>
    /// <param name="error">The standard error of the value, if it is known.</param>
    public string Describe(EffectDifference difference, string where, double? error = null)
    {
        EffectTerm term = difference.Term;
        if (term.Kind == EffectKind.Noise)
        {
            string sizes = $" (sd {Figures.Estimate(difference.Value)}, against {Figures.Estimate(difference.Usual)})";
            return $"its noise is {Figures.Rough(difference.Value / difference.Usual)} times a typical task's"
                + (model.Family == Family.Gaussian ? sizes : "");
        }

        bool isBaseline = term.Kind == EffectKind.Baseline;
        double value = isBaseline ? Mean(difference.Value) : difference.Value;
        double usual = isBaseline ? Mean(difference.Usual) : difference.Usual;
        double precision = Math.Abs(value - usual) / 10;

        // A standard error is on the scale of the linear predictor, which a probability or a rate is not.
        string margin =
            error is double known && (!isBaseline || Ratio is null) ? $" (s.e. {Figures.Rough(known)})" : "";
        return $"{Subject(term)} is {Value(term, value, precision)}{margin}, "
            + $"against {Value(term, usual, precision)} {where}";
    }

    private static string Value(EffectTerm term, double value, double? error) =>
        term.Kind == EffectKind.Baseline ? Figures.Estimate(value, error) : Figures.Signed(value, error);

    // Beside "Promo=TV", "Promo=None" is just "None".
    private static string WithoutColumn(string reference, string name) =>
        reference[(reference.AsSpan(0, reference.AsSpan().CommonPrefixLength(name)).LastIndexOf('=') + 1)..];

    private double Mean(double predictor) => model.Likelihood.Mean(predictor);
}
