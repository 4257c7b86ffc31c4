namespace Mtlrrc;

/// <summary>Finds a task set's categories: its coded features, and long runs of one-hot columns.</summary>
internal static class CategoryFinder
{
    public static Category[] Find(TaskSet tasks) =>
    [
        .. tasks.Codes.Features.Select(feature => Category.Unfitted(feature, 0, tasks.Codes.LevelsOf(feature).Count)),
        .. tasks.FeatureCount > Policy.MostVaryingLevels ? OneHotRuns(tasks) : [],
    ];

    private static List<Category> OneHotRuns(TaskSet tasks)
    {
        int[] rivals = LastRivals(tasks);
        List<Category> found = [];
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

            start = Math.Max(end, start + 1);
        }

        return found;
    }

    /// <summary>For each column, the last one before it that is ever hot in the same row; itself, if it holds anything but 0 and 1.</summary>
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

            if (rivals.Where((rival, column) => rival < column).Count() <= Policy.MostVaryingLevels)
            {
                break;
            }
        }

        return rivals;
    }
}
