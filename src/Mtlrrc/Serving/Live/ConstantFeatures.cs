namespace Mtlrrc;

/// <summary>Watches the features that training dropped as constant. The summaries have no column for them.</summary>
/// <param name="Features">The features.</param>
/// <param name="Values">The value that each one had.</param>
/// <param name="HaveVaried">Whether each one has since had another.</param>
internal sealed record ConstantFeatures(int[] Features, double[] Values, bool[] HaveVaried)
{
    // Training takes a smaller difference for rounding.
    private const double Rounding = 1e-12;

    /// <summary>The features that are neither columns nor categories.</summary>
    public static int[] Of(Design design)
    {
        IEnumerable<int> categorical = design.Categories.SelectMany(category =>
            Enumerable.Range(category.FirstFeature, Math.Max(1, category.ColumnCount)));
        return [.. Enumerable.Range(0, design.Map.FeatureCount).Except(design.Map.Kept!).Except(categorical)];
    }

    public static ConstantFeatures Of(Design design, TaskSet tasks)
    {
        int[] features = Of(design);
        ConstantFeatures? constants = null;
        for (int task = 0; task < tasks.Count && features.Length > 0; task++)
        {
            TaskRows rows = tasks.Rows(task);
            for (int row = 0; row < rows.Count; row++)
            {
                if (rows.Weight(row) > 0)
                {
                    constants ??= From(features, [.. rows.Features(row)]);
                    constants.Watch(rows.Features(row));
                }
            }
        }

        return constants ?? new([], [], []);
    }

    public void Watch(ReadOnlySpan<double> row)
    {
        for (int index = 0; index < Features.Length; index++)
        {
            if (!HaveVaried[index] && Math.Abs(row[Features[index]] - Values[index]) > Rounding * Math.Abs(Values[index]))
            {
                HaveVaried[index] = true;
            }
        }
    }

    public IEnumerable<string> Warnings(IReadOnlyList<string> names) =>
        Features.Where((_, index) => HaveVaried[index]).Select(feature =>
            $"The feature '{names[feature]}' was constant in training and now varies. "
            + "It has no effect until you train again.");

    private static ConstantFeatures From(int[] features, double[] row) =>
        new(features, Array.ConvertAll(features, feature => row[feature]), new bool[features.Length]);
}
