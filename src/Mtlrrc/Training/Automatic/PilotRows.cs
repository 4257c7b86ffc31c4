namespace Mtlrrc;

/// <summary>Picks the rows of a quick fit, the same ones on every run.</summary>
internal static class PilotRows
{
    private const int LeastTasks = 16;

    /// <summary>
    /// Some tasks with about this many rows in all, among which are the given ones. Large tasks are thinned.
    /// </summary>
    public static TaskSet Of(TaskSet tasks, int rows, params (int Task, int Row)[] included)
    {
        int wanted = (int)Math.Clamp(rows * (long)tasks.Count / tasks.RowCount, LeastTasks, Policy.SampleSize);
        int[] chosen = [.. TaskSample.Spread(tasks.Count, wanted).Union(included.Select(row => row.Task)).Order()];
        TaskSet some = tasks.Subset(chosen);
        if (some.RowCount <= 2L * rows)
        {
            return some;
        }

        var builder =
            new TaskSetBuilder(tasks.FeatureNames) { AllowsMissing = tasks.AllowsMissing, Marks = tasks.Marks };
        Array.ForEach(tasks.Codes.Features, feature => builder.SetLevels(feature, tasks.Codes.LevelsOf(feature)));
        int mostEach = rows / Math.Min(chosen.Length, LeastTasks);
        foreach (int task in chosen)
        {
            int[] active =
                [.. Enumerable.Range(0, tasks.LengthOf(task)).Where(row => tasks.Rows(task).Weight(row) > 0)];
            IEnumerable<int> forced = included.Where(row => row.Task == task).Select(row => row.Row);
            int[] kept = [.. TaskSample.Of(active, mostEach).Union(forced)];
            TaskRows all = tasks.Rows(task);
            builder.Add(
                tasks.TaskIds[task], Pick(all.X, kept, all.FeatureCount), Pick(all.Y, kept), Pick(all.Weights, kept),
                Pick(all.Offsets, kept));
        }

        return builder.Build();
    }

    /// <summary>The row whose cell of a feature lies furthest from an origin.</summary>
    public static (int Task, int Row) Furthest(TaskSet tasks, int feature, double origin)
    {
        (int Task, int Row) furthest = default;
        double most = 0;
        for (int task = 0; task < tasks.Count; task++)
        {
            TaskRows rows = tasks.Rows(task);
            for (int row = 0; row < rows.Count; row++)
            {
                double distance = Math.Abs(rows.Features(row)[feature] - origin);
                if (distance > most && rows.Weight(row) > 0)
                {
                    most = distance;
                    furthest = (task, row);
                }
            }
        }

        return furthest;
    }

    private static double[] Pick(ReadOnlySpan<double> values, int[] rows, int width = 1)
    {
        double[] picked = new double[values.IsEmpty ? 0 : rows.Length * width];
        for (int index = 0; index < rows.Length && !values.IsEmpty; index++)
        {
            values.Slice(rows[index] * width, width).CopyTo(picked.AsSpan(index * width));
        }

        return picked;
    }
}
