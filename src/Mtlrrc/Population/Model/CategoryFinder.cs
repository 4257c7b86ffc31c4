using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>Finds a task set's categories: its coded features, and long runs of one-hot columns.</summary>
internal static class CategoryFinder
{
    // Fewer columns than this have too few variances to learn a level of their own from.
    private const int LeastColumns = 3;

    /// <summary>The categories whose effects all tasks share, and for each feature the number of the smaller one that it is a level of, or 0.</summary>
    public static (Category[] Shared, int[] Kinds) Find(TaskSet tasks)
    {
        int[] rivals = LastRivals(tasks);
        int[] kinds = new int[tasks.FeatureCount];
        List<Category> found = [.. tasks.Codes.Features.Select(feature => Category.Unfitted(feature, 0, tasks.Codes.LevelsOf(feature).Count))];
        for (int start = 0; start < rivals.Length;)
        {
            int end = start;
            while (end < rivals.Length && rivals[end] < start)
            {
                end++;
            }

            if (end - start > Policy.MostVaryingLevels)
            {
                found.Add(Category.Unfitted(start, end - start, end - start + 1));
            }
            else if (end - start >= LeastColumns)
            {
                kinds.AsSpan(start..end).Fill(start + 1);
            }

            start = Math.Max(end, start + 1);
        }

        return ([.. found], kinds);
    }

    /// <summary>For each column, the last one before it that is ever hot in the same row; itself, if it holds anything but 0 and 1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int[] LastRivals(TaskSet tasks)
    {
        int[] rivals = new int[tasks.FeatureCount];
        Array.Fill(rivals, -1);
        Array.ForEach(tasks.Codes.Features, feature => rivals[feature] = feature);
        for (int task = 0; task < tasks.Count; task++)
        {
            TaskRows rows = tasks.Rows(task);
            for (int row = 0; row < rows.Count; row++)
            {
                ReadOnlySpan<double> features = rows.Features(row);
                int lastHot = -1;
                for (int column = 0; column < features.Length; column++)
                {
                    if (features[column] != 0)
                    {
                        rivals[column] = Math.Max(rivals[column], features[column] == 1 ? lastHot : column);
                        lastHot = column;
                    }
                }
            }

            // Most data is cleared by its first task, so the count is only taken at doubling intervals.
            if (int.IsPow2(task + 1) && rivals.Where((rival, column) => rival < column).Count() < LeastColumns)
            {
                break;
            }
        }

        return rivals;
    }
}
