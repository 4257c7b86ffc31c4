namespace Mtlrrc.Cli;

/// <summary>The cells of the table of effects over all tasks, for the terminal and the report alike.</summary>
internal sealed class EffectTable(FitAnswers fit)
{
    private readonly bool _hasErrors = fit.Explanation.Effects.Any(effect => effect.StandardError is not null);

    public string Introduction => $"the change in {fit.Words.Predictor} for one unit more of a feature";

    public string[] Header => Cells("feature", "mean", "std. error", "sd between tasks", fit.Words.Ratio);

    /// <summary>What a reader must know to read the table.</summary>
    public IEnumerable<string> Notes
    {
        get
        {
            yield return $"The baseline is {fit.Words.Predictor} at the mean features."
                + (fit.Outliers.Length > 0 && fit.Clusters.Length > 0 ? " Outliers are left out." : "");
            if (fit.Explanation.Effects.Any(effect => fit.Words.CurveOf(effect.Term) is not null))
            {
                yield return "For a curved feature, the figure is only the straight part of its curve.";
            }

            if (!_hasErrors)
            {
                yield return "Standard errors come only from automatic fitting.";
            }
        }
    }

    public string[] Baseline => Row(0);

    /// <summary>A category has an effect for each level, so its row gives their range.</summary>
    public string[] Row(RankedEffect column) => column.Levels is [var highest, .., var lowest]
        ? Cells(
            $"{Wording.Name(column.Name)} ({Wording.Count(column.Levels.Length, "level")})",
            $"{Figures.Signed(lowest.Effect)} to {Figures.Signed(highest.Effect)}",
            error: "",
            spread: column.IsOneHot ? Figures.Rough(TypicalSpread(column)) : "0",
            ratio: "")
        : Row(column.Terms[0]);

    /// <summary>The row of one of <see cref="ModelExplanation.Effects"/>.</summary>
    public string[] Row(int index)
    {
        FeatureEffect effect = fit.Explanation.Effects[index];
        if (fit.Words.IsClock(effect.Term))
        {
            return Cells(fit.Words.Name(effect.Term), "", "", "", "");
        }

        // Tasks that share a coefficient still differ in its last digits.
        bool isShared = effect.Spread <= 1e-9 * Math.Abs(effect.Value);
        return Cells(
            fit.Words.Name(effect.Term),
            EffectWords.Value(effect),
            effect.StandardError is double error ? Figures.Rough(error) : "",
            isShared ? "0" : Figures.Rough(effect.Spread),
            effect.Term.Kind == EffectKind.Coefficient ? Ratio(effect.Value) : "");
    }

    // A ratio near 1 needs the digits that show how far from 1 it is.
    private static string Ratio(double effect) =>
        Figures.Estimate(Math.Exp(effect), Math.Abs(effect) < 0.1 ? Math.Abs(effect) / 10 : null);

    private double TypicalSpread(RankedEffect column) =>
        Math.Sqrt(column.Terms.Average(index => Math.Pow(fit.Explanation.Effects[index].Spread, 2)));

    private string[] Cells(string name, string value, string error, string spread, string? ratio) =>
        [.. new[] { name, value, _hasErrors ? error : null, spread, fit.Words.Ratio is null ? null : ratio }.OfType<string>()];
}
