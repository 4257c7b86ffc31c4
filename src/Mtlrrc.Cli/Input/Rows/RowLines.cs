namespace Mtlrrc.Cli;

/// <summary>The line of the file that each row of each task came from.</summary>
internal sealed class RowLines
{
    private readonly int[] _lines;
    private readonly int[] _starts;

    public RowLines(List<StoredTask> tasks, RowLayout layout)
    {
        _lines = new int[tasks.Sum(task => task.Count)];
        _starts = new int[tasks.Count];
        int count = 0;
        for (int task = 0; task < tasks.Count; task++)
        {
            _starts[task] = count;
            foreach (ReadOnlyMemory<double> row in tasks[task].Rows())
            {
                _lines[count++] = (int)row.Span[layout.Line];
            }
        }
    }

    /// <summary>The library knows a row only by its place in its task.</summary>
    public int LineOf(int task, int row) => _lines[_starts[task] + row];
}
