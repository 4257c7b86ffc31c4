namespace Mtlrrc.Cli;

/// <summary>One column of the file among the effects: a single term, or all the levels of a category.</summary>
/// <param name="Name">The column's name.</param>
/// <param name="Terms">Its places in <see cref="ModelExplanation.Effects"/>.</param>
/// <param name="Importance">The deviation of what it adds to the linear predictor, in a typical task.</param>
/// <param name="Levels">A category's levels, from the highest effect to the lowest; otherwise empty.</param>
internal sealed record RankedEffect(string Name, int[] Terms, double Importance, (string Name, double Effect)[] Levels)
{
    /// <summary>Whether it is a one-hot category, in whose levels' effects tasks may differ.</summary>
    public bool IsOneHot => Terms.Length > 1;

    /// <summary>
    /// The columns, the most important first. A category counts once, so that its levels cannot crowd out the others.
    /// </summary>
    public static RankedEffect[] Of(FitAnswers fit)
    {
        IReadOnlyList<FeatureEffect> effects = fit.Explanation.Effects;
        return
        [
            .. Enumerable.Range(1, effects.Count - 1)
                .Where(index => effects[index].Importance > 0 || !fit.Words.IsClock(effects[index].Term))
                .GroupBy(index => effects[index].Term.Reference ?? effects[index].Term.Feature)
                .Select(terms => terms.Count() > 1 ? OneHot(fit, [.. terms]) : Single(fit, terms.First()))
                .OrderByDescending(column => column.Importance),
        ];
    }

    private static RankedEffect Single(FitAnswers fit, int index)
    {
        FeatureEffect effect = fit.Explanation.Effects[index];
        (string, double)[] levels =
            effect.Term.Kind == EffectKind.Category ? fit.Words.RankLevels(effect.Term.Feature!.Value) : [];
        return new(fit.Words.ShortName(effect.Term), [index], effect.Importance, levels);
    }

    private static RankedEffect OneHot(FitAnswers fit, int[] terms)
    {
        FeatureEffect[] effects = Array.ConvertAll(terms, index => fit.Explanation.Effects[index]);
        int reference = effects[0].Term.Reference!.Value;
        int[] features = [reference, .. effects.Select(effect => effect.Term.Feature!.Value)];
        string[] names = Array.ConvertAll(features, feature => fit.Model.FeatureNames[feature]);

        // "Promo=TV" and "Promo=None" are the levels "TV" and "None" of "Promo".
        int shared = names.Min(name => name.AsSpan().CommonPrefixLength(names[0]));
        int end = names[0].AsSpan(0, shared).LastIndexOf('=');
        double[] values = [0, .. effects.Select(effect => effect.Value)];
        (string, double)[] levels =
            [.. names.Select(name => name[(end + 1)..]).Zip(values).OrderByDescending(level => level.Second)];
        return new(end > 0 ? names[0][..end] : string.Join('|', names), terms, Deviation(fit, features), levels);
    }

    /// <summary>
    /// The root of the mean, over ordinary tasks, of the variance of the levels' effects over the rows.
    /// </summary>
    private static double Deviation(FitAnswers fit, int[] features)
    {
        double[] shares = Shares(fit.Tasks, features);
        double Variance(int task)
        {
            ReadOnlySpan<double> coefficients = fit.Model.GetCoefficients(task);
            double mean = 0, square = 0;
            for (int level = 0; level < features.Length; level++)
            {
                double effect = coefficients[features[level]] - coefficients[features[0]];
                mean += shares[level] * effect;
                square += shares[level] * effect * effect;
            }

            return Math.Max(0, square - (mean * mean));
        }

        return Math.Sqrt(fit.Ordinary.Average(Variance));
    }

    private static double[] Shares(TaskSet tasks, int[] features)
    {
        double[] sums = new double[features.Length];
        for (int task = 0; task < tasks.Count; task++)
        {
            TaskRows rows = tasks.Rows(task);
            for (int row = 0; row < rows.Count; row++)
            {
                for (int level = 0; level < features.Length; level++)
                {
                    sums[level] += rows.Weight(row) * rows.Features(row)[features[level]];
                }
            }
        }

        double total = sums.Sum();
        return Array.ConvertAll(sums, sum => sum / total);
    }
}
