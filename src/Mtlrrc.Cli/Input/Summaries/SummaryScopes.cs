namespace Mtlrrc.Cli;

/// <summary>
/// The stretches of rows that a summary could cover: the whole file, the latest task's, or those since an earlier
/// subtotal.
/// </summary>
internal sealed class SummaryScopes(int width)
{
    // A bound on the work for one row. A subtotal of more subtotals than this is not recognised.
    private const int MostSections = 200;

    private readonly Tally _tally = new(width);
    private readonly Tally.Mark _top = new(width), _runStart = new(width);
    private readonly List<Tally.Mark> _sections = [];

    /// <summary>The task of the latest row of data.</summary>
    public string RunTask { get; private set; } = "";

    public void Add(ReadOnlySpan<double> numbers, string task)
    {
        if (task != RunTask)
        {
            RunTask = task;
            _tally.Save(_runStart);
        }

        _tally.Add(numbers);
    }

    /// <summary>Starts a section after a summary, and closes those that it covered.</summary>
    public void EndSection(SummaryMatch summary)
    {
        _sections.RemoveAll(section => section.Rows > summary.From.Rows);
        if (_sections.Count == MostSections)
        {
            _sections.RemoveAt(0);
        }

        _sections.Add(_tally.Save(new Tally.Mark(width)));
    }

    /// <summary>The stretch that the row sums up with the least chance of an accident.</summary>
    public SummaryMatch? BestMatch(ReadOnlySpan<double> row, Func<int, double> resolution, bool anyFigure)
    {
        SummaryMatch? best = SummaryMatch.Find(row, resolution, _tally, _top, anyFigure);
        for (int i = -1; i < _sections.Count; i++)
        {
            Tally.Mark from = i < 0 ? _runStart : _sections[i];
            if (SummaryMatch.Find(row, resolution, _tally, from, anyFigure: false) is { } match
                && !(best?.Chance <= match.Chance))
            {
                best = match;
            }
        }

        return best;
    }
}
