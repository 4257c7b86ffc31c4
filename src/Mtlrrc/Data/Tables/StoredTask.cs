namespace Mtlrrc;

/// <summary>A task's rows as they came, before its categories are encoded.</summary>
internal sealed class StoredTask(string id, RowLayout layout)
{
    private readonly RowStore _store = new(layout.StoredWidth);
    private HashSet<int>? _removed;

    public string Id => id;

    public int Count => _store.Count - (_removed?.Count ?? 0);

    /// <summary>Adds a row with one of its responses, and returns its number for <see cref="Remove"/>.</summary>
    public int Add(ReadOnlySpan<double> values, double response, long line)
    {
        Span<double> row = _store.Append();
        values[..layout.Response].CopyTo(row);
        row[layout.Response] = response;
        row[layout.Line] = line;
        return _store.Count - 1;
    }

    public void Remove(int row) => (_removed ??= []).Add(row);

    /// <param name="released">If given, the rows are let go of, as by <see cref="RowStore.Drain"/>.</param>
    public IEnumerable<ReadOnlyMemory<double>> Rows(Action<int>? released = null)
    {
        IEnumerable<ReadOnlyMemory<double>> rows = released is null ? _store.Rows() : _store.Drain(released);
        return _removed is null ? rows : rows.Where((_, row) => !_removed.Contains(row));
    }
}
