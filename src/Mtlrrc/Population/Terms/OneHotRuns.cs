using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>Finds the runs of neighbouring columns that each spell one category.</summary>
internal static class OneHotRuns
{
    /// <summary>
    /// The runs that the schema declares. With no schema, a run is two or more columns of zeros and ones, no two of
    /// which are hot in one row. Runs that have a hot column in every row are taken first.
    /// </summary>
    public static Grouping[] Find(TaskSet tasks)
    {
        if (tasks.Marks is { } marks)
        {
            return [.. marks.OneHot.Select(run => new Grouping(run.First, run.Count) { IsComplete = true })];
        }

        (int[] rivals, long[] hotRows, long rows) = Survey(tasks);
        List<Grouping> runs = [];
        AddRuns(runs, rivals, start => CompleteLength(rivals, hotRows, rows, start), isComplete: true);
        AddRuns(runs, rivals, start => ExclusiveLength(rivals, start), isComplete: false);
        return [.. runs.OrderBy(run => run.FirstFeature)];
    }

    private static void AddRuns(List<Grouping> runs, int[] rivals, Func<int, int> lengthFrom, bool isComplete)
    {
        for (int start = 0; start < rivals.Length; start++)
        {
            if (lengthFrom(start) is > 1 and int length)
            {
                runs.Add(new(start, length) { IsComplete = isComplete });
                rivals.AsSpan(start, length).Fill(int.MaxValue);
            }
        }
    }

    private static int ExclusiveLength(int[] rivals, int start)
    {
        int end = start;
        while (end < rivals.Length && rivals[end] < start)
        {
            end++;
        }

        return end - start;
    }

    // Columns that are never hot may be levels that no row has, so those that follow the run belong to it.
    private static int CompleteLength(int[] rivals, long[] hotRows, long rows, int start)
    {
        int length = ExclusiveLength(rivals, start);
        return new ArraySegment<long>(hotRows, start, length).Sum() == rows ? length : 0;
    }

    /// <summary>
    /// For each column, the last one before it that is ever hot in the same row (itself, if it holds anything but 0, 1
    /// and NaN), and the rows in which it is hot; then all the rows.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (int[] Rivals, long[] HotRows, long Rows) Survey(TaskSet tasks)
    {
        int[] rivals = new int[tasks.FeatureCount];
        long[] hotRows = new long[tasks.FeatureCount];
        long total = 0;
        Array.Fill(rivals, -1);
        Array.ForEach(tasks.Codes.Features, feature => rivals[feature] = feature);
        for (int task = 0; task < tasks.Count; task++)
        {
            TaskRows rows = tasks.Rows(task);
            for (int row = 0; row < rows.Count; row++)
            {
                if (rows.Weight(row) > 0)
                {
                    AddRow(rows.Features(row), rivals, hotRows);
                    total++;
                }
            }

            // Most data is cleared by its first task, so the count is only taken at doubling intervals.
            if (int.IsPow2(task + 1)
                && !Enumerable.Range(0, rivals.Length).Any(start => ExclusiveLength(rivals, start) > 1))
            {
                break;
            }
        }

        return (rivals, hotRows, total);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddRow(ReadOnlySpan<double> features, int[] rivals, long[] hotRows)
    {
        int lastHot = -1;
        for (int column = 0; column < features.Length; column++)
        {
            if (features[column] is > 0 or < 0)
            {
                rivals[column] = Math.Max(rivals[column], features[column] == 1 ? lastHot : column);
                hotRows[column]++;
                lastHot = column;
            }
        }
    }
}
