namespace Mtlrrc.Cli;

/// <summary>
/// Recognises totals, averages and subtotals as the rows stream by. Such a row stands apart, by a label that no row of
/// data has or by a cell that cannot be read, and its numbers match other rows' too closely for an accident.
/// </summary>
internal sealed class SummaryRows(Table table, SummaryCells cells, int[] taskColumns)
{
    // Of two rows and a third that is their sum, too many turn up in small hand-made tables.
    private const int FewestRowsAlone = 3;

    private readonly SummaryScopes _scopes = new(cells.Count);
    private readonly List<Suspect> _accepted = [];

    // The suspects since the latest row of data. More is asked of one that turns out to have data below it.
    private readonly List<Suspect> _pending = [];
    private FirstRow? _first;
    private long _rowsSeen;

    private bool IsOff => table.Options.KeepsSummaryRows;

    /// <summary>Tells the user of the rows with these labels, found at <paramref name="place"/>.</summary>
    public static void Notify(Table table, List<string> labels, string place)
    {
        string[] names = [.. labels.Where(label => label != "").Distinct()];
        table.Notify(
            $"left out {Wording.Count(labels.Count, "row")}{place}{(names is [] ? "" : $" ({Wording.List(names)})")} "
            + "for summing up others. "
            + "To read such rows as data, pass --keep-summary-rows.");
    }

    public void Keep(ReadOnlySpan<double> row, List<Label> labels)
    {
        _rowsSeen++;
        foreach (Label label in labels)
        {
            label.Set.Use(label.Code);
        }

        Settle(atEnd: false);
        Count(cells.Pick(row), labels[0].Name);
    }

    /// <summary>Keeps a sound row, or returns it as a suspect.</summary>
    public Suspect? Screen(ReadOnlySpan<double> row, List<Label> labels)
    {
        int apart = IsOff ? -1 : labels.FindIndex(label => label.IsUnused);
        if (apart >= 0 && _rowsSeen > 0
            && Accuse(labels[apart].Name, cells.Pick(row), labels, SummaryMatch.StrictChance) is Suspect suspect)
        {
            _rowsSeen++;
            return suspect;
        }

        Keep(row, labels);
        if (apart >= 0 && _rowsSeen == 1)
        {
            var first = new Suspect(table.Line, labels[0].Name, [.. cells.Pick(row)], [.. labels]);
            _first = new FirstRow(first, first.Name, cells, fault: null);
            return first;
        }

        return null;
    }

    /// <summary>Whether the current row, which cannot be used as data, is a summary.</summary>
    public bool TryLeaveOut(bool isDoubtful)
    {
        double mostChance = isDoubtful ? SummaryMatch.LooseChance : SummaryMatch.StrictChance;
        return !IsOff && Accuse(DescribeUnreadRow(), cells.Peek(), [], mostChance) is not null;
    }

    /// <summary>A total includes the rows that are dropped for a missing value.</summary>
    public void CountDropped()
    {
        _rowsSeen++;
        Settle(atEnd: false);
        Count(cells.Peek(), TaskName.Of(table, taskColumns).ToString());
    }

    /// <summary>
    /// Throws the earliest fault. That of the first row waits, since the row may be a total of those below.
    /// </summary>
    public void HoldOrThrow(InputException fault)
    {
        if (IsOff || _rowsSeen++ > 0)
        {
            throw _first?.Fault ?? fault;
        }

        var row = new Suspect(table.Line, DescribeUnreadRow(), [.. cells.Peek()], []);
        _first = new FirstRow(row, TaskName.Of(table, taskColumns).ToString(), cells, fault);
    }

    public void Finish()
    {
        Settle(atEnd: true);
        List<Suspect> summaries = _accepted.FindAll(suspect => suspect.StandsApart);

        // Subtotals come as a series, and outnumber the tasks or levels that really have one row. Accidents do neither.
        int found = summaries.Count;
        summaries.RemoveAll(suspect => !suspect.IsCertain && found < Math.Max(2, suspect.Rivals));
        summaries.ForEach(summary => summary.IsSummary = true);
        _accepted.FindAll(suspect => !suspect.IsSummary).ForEach(UseLabels);
        if (_first?.SumsUpTheRest(FewestRowsAlone) == true)
        {
            summaries.Insert(0, _first.Row);
        }
        else if (_first?.Fault is InputException fault)
        {
            throw fault;
        }

        Report(summaries);
    }

    private static void UseLabels(Suspect suspect) => Array.ForEach(suspect.Labels, label => label.Set.Use(label.Code));

    private void Count(double[] numbers, string task)
    {
        _scopes.Add(numbers, task);
        if (_first?.AddRowBelow(numbers, task) == false)
        {
            _first = _first.Fault is null ? null : throw _first.Fault;
        }
    }

    private Suspect? Accuse(string name, double[] numbers, List<Label> labels, double mostChance)
    {
        bool isNamed = SummaryWords.AppearIn(name);
        bool followsSummary = _pending.Count > 0;
        if (_scopes.BestMatch(numbers, cells.Resolution, anyFigure: isNamed || followsSummary) is not SummaryMatch match)
        {
            return null;
        }

        bool repeatsLabel = _accepted is [.., var latest] && latest.Name == name;
        bool isLabelled = isNamed || (match.IsWhole && (repeatsLabel || SummaryWords.Extends(name, _scopes.RunTask)));
        if (!isLabelled && (match.Chance > mostChance || match.Rows < 2))
        {
            return null;
        }

        var suspect = new Suspect(table.Line, name, [.. numbers], [.. labels])
        {
            Match = match,
            IsMarked = isLabelled || labels is [],
            IsCertain = isNamed || labels is [] || (isLabelled && match.Chance <= SummaryMatch.LooseChance),
        };
        _pending.Add(suspect);
        return suspect;
    }

    private void Settle(bool atEnd)
    {
        foreach (Suspect suspect in _pending)
        {
            // In the body of a file, every task or level with one row was another chance of an accident.
            SummaryMatch match = suspect.Match!.Value;
            int tries = atEnd ? 1 : Math.Max(1, suspect.Rivals);
            if (suspect.StandsApart && (suspect.IsMarked || match.Chance * tries <= SummaryMatch.StrictChance))
            {
                suspect.IsCertain |= atEnd && match.Rows >= FewestRowsAlone && match.Chance <= SummaryMatch.StrictChance;
                _accepted.Add(suspect);
                _scopes.EndSection(match);
            }
            else
            {
                UseLabels(suspect);
                Count(suspect.Numbers, suspect.Labels[0].Name);
            }
        }

        _pending.Clear();
    }

    // Its label may stand in any column, even one of numbers or one that is not used.
    private string DescribeUnreadRow()
    {
        string[] texts = [.. taskColumns.Concat(Enumerable.Range(0, table.Header.Width).Where(table.Current.IsAtHand))
            .Select(column => table[column].ToString())
            .Where(cell => cell != "" && !NumberText.IsNumberOrMarker(cell))];
        return Array.Find(texts, text => SummaryWords.AppearIn(text)) ?? texts.FirstOrDefault() ?? "";
    }

    private void Report(List<Suspect> summaries)
    {
        if (summaries is [var first, ..])
        {
            Notify(
                table,
                summaries.ConvertAll(summary => summary.Name),
                summaries.Count == 1 ? $" on line {first.Line}" : $" from line {first.Line} on");
        }
    }
}
