using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>The numbers of a task's rows in the order of their values.</summary>
internal static class RowOrder
{
    private const int RowsPerBlock = 500;

    public static int[][] OfAll(TaskSet tasks, WorkerPool pool)
    {
        int[][] orders = new int[tasks.Count][];
        var blocks = Blocks.Of(tasks.Count, tasks.RowCount / tasks.Count, RowsPerBlock);
        pool.Run(blocks.Count, (block, _) =>
        {
            for (int task = blocks.First(block); task < blocks.End(block); task++)
            {
                orders[task] = Of(tasks.Rows(task));
            }
        });
        return orders;
    }

    public static int[] Of(TaskRows rows)
    {
        int[] order = [.. Enumerable.Range(0, rows.Count)];
        SortFrom(rows, 0, order, new double[rows.Count]);
        return order;
    }

    // By one column and then, among its ties, by the next: features, offset, time, response and weight.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void SortFrom(TaskRows rows, int column, Span<int> order, Span<double> keys)
    {
        for (; order.Length > 1 && column < rows.FeatureCount + 4; column++)
        {
            for (int i = 0; i < order.Length; i++)
            {
                keys[i] = Key(rows, order[i], column);
            }

            keys.Sort(order);

            // The longest run of ties stays in this loop, so that calls nest no deeper than the logarithm of the rows.
            Range longest = 0..0;
            for (int first = 0, end; first < order.Length; first = end)
            {
                for (end = first + 1; end < order.Length && keys[end].Equals(keys[first]); end++)
                {
                }

                Range shorter = first..end;
                if (end - first > order[longest].Length)
                {
                    (shorter, longest) = (longest, shorter);
                }

                if (order[shorter].Length > 1)
                {
                    SortFrom(rows, column + 1, order[shorter], keys[shorter]);
                }
            }

            order = order[longest];
            keys = keys[longest];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Key(in TaskRows rows, int row, int column) => (column - rows.FeatureCount) switch
    {
        < 0 => rows.Features(row)[column],
        0 => rows.Offset(row),
        1 => rows.Times.IsEmpty ? 0 : rows.Times[row],
        2 => rows.Y[row],
        _ => rows.Weight(row),
    };
}
