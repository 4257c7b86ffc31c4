namespace Mtlrrc.Cli;

/// <summary>A table's first row, for as long as it may be a total of the rows below.</summary>
/// <param name="row">The row.</param>
/// <param name="task">The text of its task columns.</param>
/// <param name="cells">The table's cells, while the row is still current.</param>
/// <param name="fault">Why the row cannot be data, if it cannot.</param>
internal sealed class FirstRow(Suspect row, string task, SummaryCells cells, InputException? fault)
{
    private readonly double[] _resolutions = [.. Enumerable.Range(0, cells.Count).Select(cells.Resolution)];
    private readonly Tally _below = new(cells.Count);

    public Suspect Row => row;

    public InputException? Fault => fault;

    /// <summary>Returns false once the row is known to be no summary, because its task has others.</summary>
    public bool AddRowBelow(ReadOnlySpan<double> numbers, string itsTask)
    {
        _below.Add(numbers);
        return itsTask != task || task == "";
    }

    /// <summary>Decides the matter at the end of the file.</summary>
    public bool SumsUpTheRest(int fewestRows)
    {
        double mostChance = fault is null ? SummaryMatch.StrictChance : SummaryMatch.LooseChance;
        var top = new Tally.Mark(cells.Count);
        row.IsSummary = SummaryMatch.Find(row.Numbers, cell => _resolutions[cell], _below, top, anyFigure: false) is { } match
            && (SummaryWords.AppearIn(row.Name) || (match.Chance <= mostChance && match.Rows >= fewestRows))
            && (fault is not null || task != "");
        if (row.IsSummary)
        {
            Array.ForEach(row.Labels, label => label.Set.Release(label.Code));
        }

        return row.IsSummary;
    }
}
