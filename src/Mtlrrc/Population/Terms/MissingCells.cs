namespace Mtlrrc;

/// <summary>
/// A missing cell is filled with its feature's mean, and that it was missing has an effect of its own.
/// </summary>
internal static class MissingCells
{
    /// <summary>These scales, each with a fill.</summary>
    public static FeatureScale[] Filled(TaskSet tasks, FeatureScale[] scales)
    {
        var sample = new RowSample(tasks);
        return [.. scales.Select((scale, feature) => scale with { Fill = Mean(tasks, sample, feature, scale) })];
    }

    /// <summary>
    /// The term for the features that are ever missing, or for as many as a basis holds; none if no cell is.
    /// </summary>
    public static BasisTerm[] Terms(TaskSet tasks)
    {
        long[] counts = new long[tasks.FeatureCount];
        for (int task = 0; task < tasks.Count && tasks.HasMissing; task++)
        {
            ReadOnlySpan<double> cells = tasks.Rows(task).X;
            for (int at = 0; at < cells.Length; at++)
            {
                counts[at % counts.Length] += double.IsNaN(cells[at]) ? 1 : 0;
            }
        }

        IEnumerable<int> missing = Enumerable.Range(0, counts.Length).Where(feature => counts[feature] > 0);
        int[] features = [.. missing.OrderByDescending(feature => counts[feature]).Take(Basis.MostFunctions).Order()];
        return features is [] ? [] : [BasisTerm.Unfitted(new MissingBasis(features))];
    }

    // The clamp keeps a constant feature constant in spite of rounding.
    private static double Mean(TaskSet tasks, RowSample sample, int feature, FeatureScale scale)
    {
        double[] values = Array.ConvertAll(sample.Sorted(feature), scale.Apply);
        return values is []
            ? scale.Apply(AnyCell(tasks, feature))
            : Math.Clamp(values.Average(), values[0], values[^1]);
    }

    private static double AnyCell(TaskSet tasks, int feature)
    {
        for (int task = 0; task < tasks.Count; task++)
        {
            ReadOnlySpan<double> cells = tasks.Rows(task).X;
            for (int at = feature; at < cells.Length; at += tasks.FeatureCount)
            {
                if (!double.IsNaN(cells[at]))
                {
                    return cells[at];
                }
            }
        }

        return 0;
    }
}
