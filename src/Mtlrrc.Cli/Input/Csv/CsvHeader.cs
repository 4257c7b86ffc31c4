namespace Mtlrrc.Cli;

/// <summary>A table's column names, and the finding of a column by name.</summary>
internal sealed class CsvHeader
{
    private readonly string _file;
    private readonly string[] _names;
    private readonly ILookup<string, int> _byName;

    public CsvHeader(string file, string[] names)
    {
        (_file, _names) = (file, names);
        Width = Array.FindLastIndex(names, name => name != "") + 1;

        // The named forms appear once such a file has been through pandas or readr again.
        HasRowNumbers = Width > 1 && names[0] is "" or "Unnamed: 0" or "...1";
        _byName = Enumerable.Range(0, Width).Where(i => names[i] != "").ToLookup(i => names[i], StringComparer.OrdinalIgnoreCase);
    }

    /// <summary>The number of cells up to the last name.</summary>
    public int Width { get; }

    public int CellCount => _names.Length;

    public bool HasRowNumbers { get; }

    public string this[int column] => _names[column];

    /// <summary>The column with exactly this name, or else with this name in another case.</summary>
    public int? Find(string name)
    {
        name = name.Trim();
        int[] matches = [.. _byName[name]];
        int[] exact = Array.FindAll(matches, i => _names[i] == name);
        return (exact.Length > 0 ? exact : matches) switch
        {
            [] => null,
            [int only] => only,
            var several => throw InputException.In(_file, $"columns {several[0] + 1} and {several[1] + 1} are both named {Wording.Quote(name)}. Rename one."),
        };
    }

    public int Require(string name, string fix) =>
        Find(name) ?? throw InputException.In(_file, $"no column is named {Wording.Quote(name)}; the header has {Wording.List(_names[..Width])}. {fix}");

    /// <summary>Splits each entry at its commas, unless a column has that very name.</summary>
    public IEnumerable<string> Split(IEnumerable<string> lists) =>
        lists.SelectMany(list => _byName.Contains(list) ? [list] : list.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries));

    /// <summary>The named columns other than row numbers, <paramref name="taken"/> and <paramref name="ignore"/>.</summary>
    public int[] Remaining(IEnumerable<int> taken, IEnumerable<string> ignore) =>
    [
        .. Enumerable.Range(0, Width)
            .Where(i => _names[i] != "" && !(i == 0 && HasRowNumbers))
            .Except(taken)
            .Except(Split(ignore).SelectMany(name => _names.Count(other => other == name) > 1 ? _byName[name] : [Require(name, "Check --ignore.")])),
    ];
}
