namespace Mtlrrc;

/// <summary>Rows of positive weight from all over a task set, the same ones on every run.</summary>
internal sealed class RowSample
{
    // Plenty for a dozen quantiles, and to show a bend that explains one part in fifty of the noise.
    private const int Size = 3000;

    // Cells past this share at either end do not set a range, a scale or a mean.
    private const double Trimmed = 0.0025;

    private readonly TaskSet _tasks;
    private readonly double[]?[] _sorted;

    public RowSample(TaskSet tasks)
    {
        _tasks = tasks;
        _sorted = new double[tasks.FeatureCount][];
        List<(int Task, int Row)> rows = [];
        int task = 0;
        int first = 0;
        foreach (int index in TaskSample.Spread((int)Math.Min(tasks.RowCount, int.MaxValue), Size))
        {
            while (index - first >= tasks.LengthOf(task))
            {
                first += tasks.LengthOf(task++);
            }

            if (tasks.Rows(task).Weight(index - first) > 0)
            {
                rows.Add((task, index - first));
            }
        }

        Rows = [.. rows];
    }

    public (int Task, int Row)[] Rows { get; }

    public double Cell(int index, int feature) => _tasks.Cell(Rows[index].Task, Rows[index].Row, feature);

    /// <summary>A feature's cells in rising order, less the missing ones and the few that lie furthest out.</summary>
    public double[] Sorted(int feature) => _sorted[feature] ??= Sort(feature);

    private double[] Sort(int feature)
    {
        double[] cells =
            [.. Enumerable.Range(0, Rows.Length).Select(index => Cell(index, feature)).Where(double.IsFinite)];
        Array.Sort(cells);
        int trimmed = (int)Math.Round(Trimmed * cells.Length);
        return cells[trimmed..^trimmed];
    }
}
