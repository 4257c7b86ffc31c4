namespace Mtlrrc;

public sealed partial class MultiTaskModel
{
    /// <summary>
    /// The curves and seasons that all tasks share; empty unless the fit asked for them and kept some.
    /// </summary>
    public IReadOnlyList<SharedCurve> Curves => field ??= Array.AsReadOnly(FindCurves(State.Learned?.Population));

    /// <summary>
    /// The features whose effects the fit found to be clearly bent, but was not asked to give curves. They are not
    /// saved.
    /// </summary>
    public IReadOnlyList<int> SuggestedCurves =>
        Array.AsReadOnly(State.Learned?.Population.Design.SuggestedCurves ?? []);

    /// <summary>Whether a feature that is not coded may be NaN, for a missing cell.</summary>
    public bool KeepsMissing => State.Learned?.Population.Design.KeepsMissing ?? false;

    /// <summary>
    /// The least and the most that a prediction or bound can be, for a row with this offset. One that was held to a
    /// limit equals it exactly. Only an automatic fit with a log link has limits; the others give infinities.
    /// </summary>
    /// <param name="offset">The row's offset, such as log exposure.</param>
    public (double Least, double Most) GetLimits(double offset = 0) =>
        (_design?.Limit ?? ResponseLimit.None).ResponsesAt(offset);

    private static SharedCurve[] FindCurves(Population? population) =>
    [
        .. from term in population?.Design.BasisTerms ?? []
           where term.Basis is CurveBasis
           select new SharedCurve(population!, term, (CurveBasis)term.Basis),
    ];
}
