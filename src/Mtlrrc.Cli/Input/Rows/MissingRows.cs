namespace Mtlrrc.Cli;

/// <summary>Finds rows that lack a needed value and, on request, drops and counts them.</summary>
/// <param name="table">The table whose current row is meant.</param>
/// <param name="taskColumns">The columns that name a task.</param>
/// <param name="neededColumns">The columns that a row cannot do without.</param>
/// <param name="holdsText">Whether a column holds task names or levels, of which NA could be one.</param>
internal sealed class MissingRows(Table table, int[] taskColumns, int[] neededColumns, Func<int, bool> holdsText)
{
    private readonly HashSet<string> _affectedTasks = new(StringComparer.Ordinal);
    private readonly SortedSet<int> _affectedColumns = [];
    private string? _droppedText;
    private long _dropped;

    public bool IsMissing(int column) =>
        table.Current.IsMissing(column) && !(table.Options.KeepsNa && MayBeText(column));

    /// <summary>The first column that the current row lacks, if any.</summary>
    public int? FindMissing()
    {
        foreach (int column in neededColumns)
        {
            if (IsMissing(column))
            {
                return column;
            }
        }

        return null;
    }

    /// <param name="column">The column that the current row lacks.</param>
    /// <param name="canKeep">Whether it is a feature of a training file.</param>
    public InputException Error(int column, bool canKeep) => table.CellError(
        column,
        "is a missing value. Fill it in, or pass --drop-missing to drop such rows"
        + (canKeep ? " or --keep-missing to fit them." : ".")
        + (MayBeText(column) ? " If it is a name, pass --keep-na." : ""));

    public bool HasDropped(ReadOnlySpan<char> task) => _affectedTasks.GetAlternateLookup<ReadOnlySpan<char>>().Contains(task);

    public void Drop()
    {
        _dropped++;
        foreach (int column in neededColumns.Where(IsMissing))
        {
            _affectedColumns.Add(column);
            _droppedText ??= MayBeText(column)
                ? $"{Wording.Quote(table[column])} in column {Wording.Quote(table.Header[column])}"
                : null;
        }

        if (taskColumns is not [] && !taskColumns.Any(IsMissing))
        {
            _affectedTasks.GetAlternateLookup<ReadOnlySpan<char>>().Add(TaskName.Of(table, taskColumns));
            table.CheckLimit(_affectedTasks.Count, table.Options.Limits.Tasks, "tasks");
        }
    }

    /// <summary>Reports what was dropped, and fails if nothing is left.</summary>
    public void Finish(long rowsKept, Func<string, bool> taskWasKept)
    {
        string columns = Wording.List([.. _affectedColumns.Select(column => table.Header[column])]);
        string advice = _droppedText is null ? "" : $" If {_droppedText} is a name, pass --keep-na.";
        if (rowsKept == 0)
        {
            throw table.Error(_dropped == 0
                ? "there are no rows below the header."
                : $"every row has a missing value, in {columns}. Fill them in, "
                    + $"or leave an empty feature out with --ignore.{advice}");
        }

        if (_dropped > 0)
        {
            table.Notify($"dropped {Wording.Count(_dropped, "row")} with missing values in {columns}.{advice}");
        }

        string[] lost = [.. _affectedTasks.Where(id => !taskWasKept(id))];
        if (lost.Length > 0)
        {
            table.Notify($"lost {Wording.Count(lost.Length, "task")} with no complete row: {Wording.List(lost)}.");
        }
    }

    private bool MayBeText(int column) => !table[column].IsEmpty && holdsText(column);
}
