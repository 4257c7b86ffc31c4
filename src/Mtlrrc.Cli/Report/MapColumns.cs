namespace Mtlrrc.Cli;

/// <summary>
/// The columns of the heat maps: the most important features, few enough that each can be named, and each as the effect
/// of one standard deviation. The column after the last is the baseline.
/// </summary>
internal sealed class MapColumns
{
    private const int MostFeatures = 24, MostTasksSampled = 500, LongestName = 22;

    private readonly FitAnswers _fit;
    private readonly EffectTerm[] _terms;

    public MapColumns(FitAnswers fit)
    {
        EffectTerm[] all = Array.ConvertAll(fit.Coefficients, index => fit.Explanation.Effects[index].Term);
        _fit = fit;
        _terms = [.. all.Take(MostFeatures)];
        LeftOut = all.Length - _terms.Length;

        // A high quantile, so that one wild task cannot bleach the rest.
        int count = fit.Model.TaskCount, step = 1 + (count / MostTasksSampled);
        int[] sample = [.. Enumerable.Range(0, count).Where(task => task % step == 0)];
        double Size(int task, int column) =>
            Math.Abs(column < Count ? Effect(fit.Model.GetCoefficients(task), column) : RawBaseline(task));
        double HighSize(int column) =>
            sample.Select(task => Size(task, column)).Order().ElementAt(9 * sample.Length / 10);
        Scale = new([.. Enumerable.Range(0, Count).Select(HighSize)], HighSize(Count));
    }

    /// <summary>The number of features that are drawn.</summary>
    public int Count => _terms.Length;

    public int LeftOut { get; }

    public ColorScale Scale { get; }

    /// <summary>A task's baseline, less the mean one.</summary>
    public double Baseline(int task) => RawBaseline(task) / Scale.DivisorOf(Count);

    public double Coefficient(int task, int column) => Shade(_fit.Model.GetCoefficients(task), column);

    public double Centroid(int task, int column) => Shade(_fit.Model.GetCentroid(task), column);

    public double Outlier(int task, int column) => Shade(_fit.Model.GetOutlierVector(task), column);

    /// <summary>
    /// A column's name and any divisor. A long name loses its middle, since levels differ at the end.
    /// </summary>
    public string Label(int column)
    {
        string name = column < Count ? _fit.Words.ShortName(_terms[column]) : "baseline";
        int tail = name.Length - (LongestName / 2);
        string label = name.Length <= LongestName
            ? name
            : Wording.Name(name, (LongestName / 2) - 3) + name[(char.IsLowSurrogate(name[tail]) ? tail + 1 : tail)..];
        return Scale.DivisorOf(column) > 1 ? $"{label} ÷{Wording.Rounded(Scale.DivisorOf(column))}" : label;
    }

    private double RawBaseline(int task) => _fit.Explanation.GetBaseline(task) - _fit.Explanation.Effects[0].Value;

    private double Shade(ReadOnlySpan<double> coefficients, int column) =>
        Effect(coefficients, column) / Scale.DivisorOf(column);

    private double Effect(ReadOnlySpan<double> coefficients, int column)
    {
        EffectTerm term = _terms[column];
        double usual = term.Reference is int reference ? coefficients[reference] : 0;
        return term.Scale * (coefficients[term.Feature!.Value] - usual);
    }
}
