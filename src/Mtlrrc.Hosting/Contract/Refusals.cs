namespace Mtlrrc;

/// <summary>The rows of a batch that were not learned, with the reasons.</summary>
internal sealed class Refusals : List<(int Row, string Reason)>
{
    /// <summary>Each row's task, or null for a row that names none, which is refused.</summary>
    public string?[] FindTasks<TRow>(IReadOnlyList<TRow> rows, Func<TRow, string> taskOf)
    {
        ArgumentNullException.ThrowIfNull(rows);
        string?[] tasks = new string[rows.Count];
        for (int row = 0; row < tasks.Length; row++)
        {
            try
            {
                tasks[row] = taskOf(rows[row]);
            }
            catch (ArgumentException error)
            {
                Add((row, error.Message));
            }
        }

        return tasks;
    }

    /// <summary>Offers one row to a model, and notes if it is not learned.</summary>
    public void Offer<TRow>(int index, TRow row, LiveModel model, Func<LiveModel, TRow, bool> observe)
    {
        try
        {
            if (!observe(model, row))
            {
                Add((index, "it has no weight, or was set aside as a gross error."));
            }
        }
        catch (ArgumentException error)
        {
            Add((index, error.Message));
        }
    }

    public LiveReceipt ToReceipt(int rowCount) => new(
        rowCount - Count,
        [.. this.OrderBy(refusal => refusal.Row).Select(refusal => $"Row {refusal.Row}: {refusal.Reason}")]);
}
