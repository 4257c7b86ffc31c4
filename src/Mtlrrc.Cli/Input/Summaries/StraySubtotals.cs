namespace Mtlrrc.Cli;

/// <summary>
/// Finds subtotals that do not follow their rows, but stand above them or are gathered at the end. Each is a task of
/// one row whose name adds a word to another's. They can only be checked once every row is held.
/// </summary>
/// <param name="tasks">The tasks, in order of first appearance.</param>
/// <param name="slots">Where a stored row keeps each number that can be summed, the response first.</param>
internal sealed class StraySubtotals(List<StoredTask> tasks, int[] slots)
{
    private const int MostDecimals = 15;

    public List<StoredTask> Find()
    {
        List<StoredTask> singles = tasks.FindAll(
            task => task.Count == 1 && task.Id.Contains(' ', StringComparison.Ordinal));
        if (singles is [])
        {
            return [];
        }

        var byId = tasks.ToDictionary(task => task.Id, StringComparer.Ordinal);
        Dictionary<StoredTask, Tally> tallies = [];
        List<StoredTask> found = singles.FindAll(single => Shortenings(single.Id).Any(
            id =>
                byId.TryGetValue(id, out StoredTask? parent) && SumsUp(single, TallyOf(parent), SummaryMatch.LooseChance)));
        if (found is [] || found.Count == tasks.Count)
        {
            return [];
        }

        // They were counted as data while the rows streamed by, which hid any grand total.
        List<StoredTask> rest = [.. tasks.Except(found)];
        StoredTask? total = new[] { rest[^1], rest[0] }.FirstOrDefault(
            end => end.Count == 1 && SumsUp(end, Sum(rest.Where(task => task != end)), SummaryMatch.StrictChance));
        return total is null ? found : [.. found, total];

        Tally TallyOf(StoredTask task) => tallies.TryGetValue(task, out Tally? known) ? known : tallies[task] = Sum([task]);
    }

    private static IEnumerable<string> Shortenings(string id) =>
        Enumerable.Range(0, id.Length)
            .Where(at => id[at] == ' ')
            .SelectMany(space => (string[])[id[..space], id[(space + 1)..]]);

    // The cell's text is gone by now, so its last digit is taken to be the number's.
    private static double Resolution(double value)
    {
        int decimals = 0;
        while (decimals < MostDecimals && Math.Round(value, decimals) != value)
        {
            decimals++;
        }

        return Math.Pow(10, -decimals);
    }

    private bool SumsUp(StoredTask single, Tally others, double mostChance)
    {
        double[] numbers = Pick(single.Rows().First());
        return SummaryMatch.Find(
            numbers,
            cell => Resolution(numbers[cell]),
            others,
            new Tally.Mark(slots.Length),
            anyFigure: false) is { } match
            && (match.Chance <= mostChance || SummaryWords.AppearIn(single.Id));
    }

    private Tally Sum(IEnumerable<StoredTask> some)
    {
        var tally = new Tally(slots.Length);
        foreach (ReadOnlyMemory<double> row in some.SelectMany(task => task.Rows()))
        {
            tally.Add(Pick(row));
        }

        return tally;
    }

    private double[] Pick(ReadOnlyMemory<double> row) => Array.ConvertAll(slots, slot => row.Span[slot]);
}
