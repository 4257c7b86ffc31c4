namespace Mtlrrc;

/// <summary>What the levels of coded features add to a linear predictor, in the user's units.</summary>
internal sealed class CodedEffects
{
    private readonly Design _design;
    private readonly Category[] _categories;

    private CodedEffects(Design design)
    {
        _design = design;
        _categories = Array.FindAll(design.Categories, category => category.IsCoded);
    }

    /// <summary>Null where no feature is coded, so that plain prediction pays nothing.</summary>
    public static CodedEffects? Of(Design? design) => design is { Codes.Features.Length: > 0 } ? new(design) : null;

    public double EffectOf(int feature, int level) =>
        _design.ResponseScale * Array.Find(_categories, category => category.FirstFeature == feature)!.Effects[level];

    /// <summary>Throws unless the codes of these whole rows name levels.</summary>
    public void Check(ReadOnlySpan<double> rows) => _design.Codes.Check(null, rows, _design.Map.FeatureCount);

    /// <summary>The sum for a row that has been checked.</summary>
    public double Sum(ReadOnlySpan<double> features)
    {
        double sum = 0;
        foreach (Category category in _categories)
        {
            sum += category.EffectOf(features);
        }

        return _design.ResponseScale * sum;
    }
}
