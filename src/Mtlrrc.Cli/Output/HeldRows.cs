namespace Mtlrrc.Cli;

/// <summary>The lines of a file whose predictions or bounds were held to a model's limit.</summary>
internal sealed class HeldRows
{
    private const int MostRuns = 50;

    private readonly SortedSet<long> _means = [], _bounds = [];

    public void Watch(long line, (double Least, double Most) limits, double mean, double upperBound)
    {
        if (mean == limits.Least || mean == limits.Most)
        {
            _means.Add(line);
        }
        else if (upperBound == limits.Most)
        {
            _bounds.Add(line);
        }
    }

    public void Tell(string file, Terminal terminal)
    {
        const string Limit = "held to the limit that earlier responses set";
        if (_means.Count > 0)
        {
            terminal.Warn(
                $"{file}: the prediction is {Limit} for {Describe(_means)}. Such rows lie far outside the data.");
        }

        if (_bounds.Count > 0)
        {
            terminal.Note($"{file}: an upper bound is {Limit} for {Describe(_bounds)}.");
        }
    }

    /// <summary>Such as "4 rows, on lines 2, 7-9".</summary>
    private static string Describe(SortedSet<long> lines)
    {
        string[] runs =
        [
            .. lines.Index()
                .GroupBy(line => line.Item - line.Index, line => line.Item)
                .Select(run => run.Count() == 1 ? $"{run.First()}" : $"{run.First()}-{run.Last()}"),
        ];
        return $"{Wording.Count(lines.Count, "row")}, on line{(lines.Count == 1 ? "" : "s")} "
            + string.Join(", ", runs.Take(MostRuns)) + (runs.Length > MostRuns ? " and later ones" : "");
    }
}
