namespace Mtlrrc;

/// <summary>
/// A live model that has seen no row. Its columns are unscaled and its population vague until its first refresh.
/// </summary>
internal static class EmptyStart
{
    // The rates of drift cannot be learned without rows. These keep a task's level to about its last ten rows.
    private const double Walk = 0.005, Spell = 0.1, SpellSteps = 4, ReachSteps = 1000;

    // The noise is worth this little of a row, so that each task finds its own.
    private const double NoiseFreedom = 0.1;

    public static LiveModel Create(TaskSetBuilder columns, Likelihood likelihood, double? timeStep, LiveOptions options)
    {
        Design design = DesignOf(columns, likelihood);
        NoisePrior noise = likelihood.HasClasses || likelihood.FixesDispersion
            ? NoisePrior.Fixed(1)
            : new(1, NoiseFreedom, likelihood.HasCounts ? 1 : Policy.LeastDispersion);

        // Under a curved link a vague prior would send the first rows to where they say nothing.
        double[] variances = new double[design.Stride];
        variances.AsSpan(0, design.Width).Fill(likelihood.IsQuadratic ? Policy.VagueVariance(likelihood) : 1);
        variances[design.SlopeCount] *= Policy.CentroidLevelVariance;
        Population vague = Population.Unlearned(design, noise, hasOutliers: true);
        vague = vague with { Clusters = [new(new double[design.Stride], new(variances), 1)] };
        var solution = LearnedSolution.Empty(1, design.Stride);
        var learned = new LearnedState(vague, [new(0, IsOutlier: false, 1, 1)], [0], null);
        string[] names = [.. columns.FeatureNames];
        ModelState like = solution.ToState(learned, [""], names.AsReadOnly(), new(0, 0, default), 0, default) with
        {
            Metadata = new Dictionary<string, string>(columns.Metadata, StringComparer.Ordinal).AsReadOnly(),
        };
        var population = new LivePopulation(like, vague, levelVariance: 0, meanShift: 0)
        {
            IsLearned = false,
            ResolvedWeight = 1,
        };
        DriftRates? rates = timeStep is double step
            ? new(step, step, ReachSteps * step) { Walk = Walk, Spell = Spell, Duration = SpellSteps * step }
            : null;
        return new(new(population, SharedState.Of(design, rates), options, new()));
    }

    private static Design DesignOf(TaskSetBuilder columns, Likelihood likelihood)
    {
        int count = columns.FeatureNames.Count;
        CodedFeatures codes = columns.Codes;
        int[] kept = [.. Enumerable.Range(0, count).Except(codes.Features)];
        var map = new FeatureMap(count, InterceptMode.Shared)
        {
            Kept = kept,
            Centers = new double[kept.Length],
            InverseScales = Array.ConvertAll(kept, _ => 1.0),
            Scales = columns.AllowsMissing ? [.. Enumerable.Repeat(new FeatureScale(0, 0, Fill: 0), count)] : null,
        };
        Category UnfittedOf(int feature)
        {
            var category = Category.Unfitted(feature, 0, codes.LevelsOf(feature).Count);
            return category with { Uncertainties = Array.ConvertAll(category.Uncertainties, _ => category.Variance) };
        }

        return new(likelihood, map)
        {
            VaryingSlopes = [.. Enumerable.Range(0, kept.Length)],
            SlopeKinds = new int[kept.Length],
            WeightsRepeatRows = likelihood.HasCounts,
            Categories = Array.ConvertAll(codes.Features, UnfittedOf),
            Codes = codes,
            Limit = ResponseLimit.Of(likelihood, null),
            Fences = [.. Enumerable.Repeat(ColumnRange.All, count + 1)],
        };
    }
}
