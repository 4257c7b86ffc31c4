using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Finds sets of features of which one is nearly a linear function of the others, over all tasks together.</summary>
internal static class Collinearity
{
    // The share of a column's variance that the others may leave: a variance inflation of a thousand.
    private const double Unexplained = 1e-3;

    // A column belongs to a set if its standardised weight in the combination is at least this.
    private const double LeastWeight = 0.02;

    // Past this width the search would cost more than the fit. With fewer rows to a column, columns are collinear by chance.
    private const int MostColumns = 400, LeastRowsPerColumn = 3, MostSets = 5;

    public static List<int[]> Find(TaskSet tasks, FeatureMap map)
    {
        int[] features = map.Kept ?? [.. Enumerable.Range(0, tasks.FeatureCount)];
        if (features.Length is < 2 or > MostColumns || tasks.RowCount < LeastRowsPerColumn * (features.Length + 1))
        {
            return [];
        }

        // A sample of the tasks clears most data at once. What it suspects is checked on all of them.
        bool centers = map.Intercept != InterceptMode.None;
        int wanted = (int)Math.Min(tasks.Count, 1 + (8L * (features.Length + 20) * tasks.Count / tasks.RowCount));
        Matrix sample = Scatter(tasks, TaskSample.Spread(tasks.Count, wanted), features, centers);
        bool isClear = Sets(sample, features).Count == 0 && Enumerable.Range(0, sample.Rows).All(column => sample[column][column] > 0);
        return isClear ? [] : [.. Sets(Scatter(tasks, [.. Enumerable.Range(0, tasks.Count)], features, centers), features).Where(set => !AreLevels(tasks, set)).Take(MostSets)];
    }

    /// <summary>Whether the columns are all the levels of one category, which add up to the intercept by design.</summary>
    private static bool AreLevels(TaskSet tasks, int[] set)
    {
        for (int task = 0; task < tasks.Count; task++)
        {
            TaskRows rows = tasks.Rows(task);
            for (int row = 0; row < rows.Count; row++)
            {
                int hot = 0;
                foreach (int feature in set)
                {
                    hot += rows.Features(row)[feature] switch { 0 => 0, 1 => 1, _ => 2 };
                }

                if (hot > 1)
                {
                    return false;
                }
            }
        }

        return true;
    }

    /// <summary>The features' sums of products, about their means if there is an intercept.</summary>
    private static Matrix Scatter(TaskSet tasks, int[] chosen, int[] features, bool centers)
    {
        int count = features.Length;
        Matrix chunk = Dense.Zeros(64, Dense.StrideFor(count + 1));
        Matrix sums = Dense.Zeros(count + 1, chunk.Stride);
        double[] origin = centers ? [.. tasks.Rows(chosen[0]).Features(0)] : new double[tasks.FeatureCount];
        int filled = 0;
        foreach (int task in chosen)
        {
            TaskRows rows = tasks.Rows(task);
            for (int row = 0; row < rows.Count; row++)
            {
                ReadOnlySpan<double> values = rows.Features(row);
                Span<double> shifted = chunk[filled];
                for (int column = 0; column < count; column++)
                {
                    shifted[column] = values[features[column]] - origin[features[column]];
                }

                shifted[count] = 1;
                filled += rows.Weight(row) > 0 ? 1 : 0;
                MatrixProduct.AddGram(chunk.Slice(0, filled == chunk.Rows ? filled : 0), filled == chunk.Rows ? sums : sums.Slice(0, 0));
                filled %= chunk.Rows;
            }
        }

        MatrixProduct.AddGram(chunk.Slice(0, filled), sums);
        MatrixProduct.MirrorUpper(sums);
        for (int column = 0; centers && column < count; column++)
        {
            Vectors.Blend(1, sums[column], -sums[count][column] / sums[count][count], sums[count], sums[column]);
        }

        return sums.Slice(0, count);
    }

    /// <summary>Sweeps the columns in turn, as in a stepwise regression. One that the earlier ones leave next to nothing of names a set.</summary>
    private static List<int[]> Sets(Matrix scatter, int[] features)
    {
        Matrix work = Dense.Copy(scatter);
        List<int> swept = [];
        List<int[]> sets = [];
        for (int column = 0; column < features.Length; column++)
        {
            double total = scatter[column][column];
            double pivot = work[column][column];
            if (pivot > Unexplained * total)
            {
                Vectors.Scale(1 / pivot, work[column], work[column]);
                for (int other = 0; other < features.Length; other++)
                {
                    Vectors.Blend(1, work[other], other == column ? 0 : -work[other][column], work[column], work[other]);
                }

                swept.Add(column);
            }
            else if (total > 0)
            {
                IEnumerable<int> parts = swept.Where(part => Math.Abs(work[part][column]) * Math.Sqrt(scatter[part][part] / total) >= LeastWeight);
                sets.Add([.. parts.Append(column).Select(part => features[part])]);
            }
        }

        return sets;
    }
}
