namespace Mtlrrc.Cli;

/// <summary>A table's column names, and the finding of a column by name.</summary>
internal sealed class TableHeader
{
    private readonly string _file;
    private readonly string[] _names;
    private readonly ILookup<string, int> _byName;

    public TableHeader(string file, string[] names, IReadOnlyList<string> indexNames)
    {
        _file = file;
        _names = names;
        IndexNames = indexNames;
        Width = Array.FindLastIndex(names, name => name != "") + 1;
        HasIndex = Width > 1 && NamesIndex(names[0]);
        _byName = Enumerable.Range(0, Width)
            .Where(i => names[i] != "")
            .ToLookup(i => names[i], StringComparer.OrdinalIgnoreCase);
    }

    /// <summary>The number of cells up to the last name.</summary>
    public int Width { get; }

    public int CellCount => _names.Length;

    /// <summary>Whether the first column has no name, like the row numbers or row names that R and pandas write.</summary>
    public bool HasIndex { get; }

    /// <summary>The named columns that the file marks as its index. They are used only on request.</summary>
    public IReadOnlyList<string> IndexNames { get; }

    public string this[int column] => _names[column];

    /// <summary>The named forms appear once such a file has been through pandas or readr again.</summary>
    public static bool NamesIndex(string name) => name is "" or "Unnamed: 0" or "...1";

    /// <summary>
    /// The column with exactly this name, or else with this name in another case. The empty name finds the index.
    /// </summary>
    public int? Find(string name)
    {
        name = name.Trim();
        int[] matches = [.. _byName[name]];
        int[] exact = Array.FindAll(matches, i => _names[i] == name);
        return (exact.Length > 0 ? exact : matches) switch
        {
            [] => HasIndex && NamesIndex(name) ? 0 : null,
            [int only] => only,
            var several =>
                throw InputException.In(
                    _file,
                    $"columns {several[0] + 1} and {several[1] + 1} are both named {Wording.Quote(name)}. Rename one."),
        };
    }

    public int Require(string name, string fix) =>
        Find(name)
            ?? throw InputException.In(
                _file,
                $"no column is named {Wording.Quote(name)}; the header has {Wording.List(_names[..Width])}. {fix}");

    /// <summary>Splits each entry at its commas, except those inside a column's name.</summary>
    public IEnumerable<string> Split(IEnumerable<string> lists) => lists.SelectMany(Split);

    /// <summary>The columns that <paramref name="lists"/> name, each once.</summary>
    public int[] RequireAll(IEnumerable<string> lists, string fix) =>
        [.. Split(lists).Select(name => Require(name, fix)).Distinct()];

    /// <summary>Every column that <c>--ignore</c> names, even if two share the name.</summary>
    public IEnumerable<int> Ignored(IEnumerable<string> ignore) =>
        Split(ignore).SelectMany(
            name => _names.Count(other => other == name) > 1 ? _byName[name] : [Require(name, "Check --ignore.")]);

    /// <summary>The named columns other than the index, <paramref name="taken"/> and <paramref name="ignore"/>.</summary>
    public int[] Remaining(IEnumerable<int> taken, IEnumerable<string> ignore) =>
        [
            .. Enumerable.Range(0, Width)
                .Where(i => _names[i] != "" && !(i == 0 && HasIndex) && !IndexNames.Contains(_names[i]))
                .Except(taken)
                .Except(Ignored(ignore)),
        ];

    private IEnumerable<string> Split(string list)
    {
        string[] pieces = list.Split(',');
        int longest = list.Contains(',', StringComparison.Ordinal) ? 1 + _names.Max(name => name.AsSpan().Count(',')) : 1;
        for (int start = 0, count; start < pieces.Length; start += count)
        {
            count = Math.Min(longest, pieces.Length - start);
            while (count > 1 && !_byName.Contains(Join(start, count)))
            {
                count--;
            }

            if (Join(start, count) is var name && (name != "" || (HasIndex && pieces.Length == 1)))
            {
                yield return name;
            }
        }

        string Join(int start, int count) => string.Join(',', pieces, start, count).Trim();
    }
}
