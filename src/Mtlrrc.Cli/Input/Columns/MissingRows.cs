namespace Mtlrrc.Cli;

/// <summary>Refuses rows that lack a needed value or, on request, drops and counts them.</summary>
internal sealed class MissingRows(CsvTable table, int taskColumn, int[] neededColumns)
{
    private readonly HashSet<string> _affectedTasks = new(StringComparer.Ordinal);
    private readonly SortedSet<int> _affectedColumns = [];
    private long _dropped;

    /// <summary>Moves to the next complete row.</summary>
    public bool MoveNext()
    {
        while (table.MoveNext())
        {
            if (IsComplete())
            {
                return true;
            }

            _dropped++;
            if (!NumberText.IsMissing(table[taskColumn]))
            {
                _affectedTasks.GetAlternateLookup<ReadOnlySpan<char>>().Add(table[taskColumn]);
                table.CheckLimit(_affectedTasks.Count, table.Options.Limits.Tasks, "tasks");
            }
        }

        return false;
    }

    /// <summary>Reports what was dropped, and fails if nothing is left.</summary>
    public void Finish(long rowsKept, Func<string, bool> taskWasKept)
    {
        string columns = Wording.List([.. _affectedColumns.Select(column => table.Header[column])]);
        if (rowsKept == 0)
        {
            throw table.Error(_dropped == 0 ? "there are no rows below the header." : $"every row has a missing value, in {columns}. Fill them in, or leave an empty feature out with --ignore.");
        }

        if (_dropped > 0)
        {
            table.Notify($"dropped {Wording.Count(_dropped, "row")} with missing values in {columns}.");
        }

        string[] lost = [.. _affectedTasks.Where(id => !taskWasKept(id))];
        if (lost.Length > 0)
        {
            table.Notify($"lost {Wording.Count(lost.Length, "task")} with no complete row: {Wording.List(lost)}.");
        }
    }

    private bool IsComplete()
    {
        bool complete = true;
        foreach (int column in neededColumns)
        {
            if (NumberText.IsMissing(table[column]))
            {
                if (!table.Options.DropMissing)
                {
                    throw table.CellError(column, "is a missing value. Fill it in, or pass --drop-missing to drop such rows.");
                }

                _affectedColumns.Add(column);
                complete = false;
            }
        }

        return complete;
    }
}
