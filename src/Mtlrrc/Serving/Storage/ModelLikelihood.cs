using static Mtlrrc.ModelReader;

namespace Mtlrrc;

/// <summary>What a model file holds of a likelihood, beside the name of its family.</summary>
internal sealed class ModelLikelihood
{
    /// <summary>The shape or the power; 0 for a family that has neither.</summary>
    public double Parameter { get; set; }

    public double DeviancePerRow { get; set; }

    public double LowerHeaviness { get; set; }

    public double LowerScale { get; set; }

    public double UpperHeaviness { get; set; }

    public double UpperScale { get; set; }

    /// <summary>Null where the family's name says it all.</summary>
    public static ModelLikelihood? Describe(Likelihood likelihood) =>
        likelihood is { Parameter: null, DeviancePerRow: 0, Tails.AreNormal: true } ? null : new()
        {
            Parameter = likelihood.Parameter?.Value ?? 0,
            DeviancePerRow = likelihood.DeviancePerRow,
            LowerHeaviness = likelihood.Tails.Lower.Heaviness,
            LowerScale = likelihood.Tails.Lower.Scale,
            UpperHeaviness = likelihood.Tails.Upper.Heaviness,
            UpperScale = likelihood.Tails.Upper.Scale,
        };

    public void AddTo(ModelChecksum sum) =>
        sum.Text("likelihood").Numbers(
            Parameter, DeviancePerRow, LowerHeaviness, LowerScale, UpperHeaviness, UpperScale);

    /// <exception cref="InvalidDataException">A value is out of range.</exception>
    public Likelihood Restore(Likelihood family)
    {
        if (family.Parameter is { } allowed)
        {
            Require(Parameter >= allowed.Least && Parameter <= allowed.Most, $"its {allowed.Name} is out of range");
        }

        Require(DeviancePerRow is >= 0 and <= Limits.LargestValue, "its deviance per row is out of range");
        var tails = new Tails(RestoreTail(LowerHeaviness, LowerScale), RestoreTail(UpperHeaviness, UpperScale));
        return family.WithParameter(Parameter) with { Tails = tails, DeviancePerRow = DeviancePerRow };
    }

    private static Tail RestoreTail(double heaviness, double scale)
    {
        bool isInRange = heaviness is >= 0 and <= Tail.MostHeaviness && scale is > 0 and <= Limits.LargestValue;
        Require(isInRange, "a tail is out of range");
        return new(heaviness, scale);
    }
}
