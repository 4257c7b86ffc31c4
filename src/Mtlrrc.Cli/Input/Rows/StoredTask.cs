namespace Mtlrrc.Cli;

/// <summary>A task's rows as read, before its categories are encoded.</summary>
internal sealed class StoredTask(string id, int width)
{
    private List<(int Row, Suspect Suspect)>? _suspects;

    public string Id => id;

    public RowStore Store { get; } = new(width);

    /// <summary>How many rows are data, once the file has been read.</summary>
    public int Count => Store.Count - (_suspects?.Count(entry => entry.Suspect.IsSummary) ?? 0);

    /// <summary>Adds a row for the caller to fill.</summary>
    public Span<double> Append(Suspect? suspect)
    {
        if (suspect is not null)
        {
            (_suspects ??= []).Add((Store.Count, suspect));
        }

        return Store.Append();
    }

    public IEnumerable<ReadOnlyMemory<double>> Rows() => WithoutSummaries(Store.Rows());

    /// <summary>Gives each row of data once.</summary>
    public IEnumerable<ReadOnlyMemory<double>> Drain(MemoryReclaimer reclaimer) => WithoutSummaries(Store.Drain(reclaimer));

    private IEnumerable<ReadOnlyMemory<double>> WithoutSummaries(IEnumerable<ReadOnlyMemory<double>> rows)
    {
        HashSet<int>? summaries = _suspects?.Where(entry => entry.Suspect.IsSummary).Select(entry => entry.Row).ToHashSet();
        return summaries is null ? rows : rows.Where((_, row) => !summaries.Contains(row));
    }
}
