namespace Mtlrrc.Cli;

/// <summary>Finds the headers that lie among the rows where files have been joined.</summary>
internal sealed class RepeatedHeaders
{
    // A later file may have brought its byte-order mark along, which then also hides that its first name is quoted.
    private const string Wrapping = "\uFEFF\"";

    private readonly string[] _names;
    private readonly HashSet<string>.AlternateLookup<ReadOnlySpan<char>> _known;
    private long _count, _firstLine;

    private RepeatedHeaders(string[] names)
    {
        _names = names;
        _known = new HashSet<string>(names, StringComparer.OrdinalIgnoreCase).GetAlternateLookup<ReadOnlySpan<char>>();
    }

    /// <summary>Null if a row of data could be the same as this header.</summary>
    public static RepeatedHeaders? Of(string[] header)
    {
        string[] names = header[..(Array.FindLastIndex(header, name => name != "") + 1)];
        return names.Any(name => name != "" && !NumberText.IsNumberOrMarker(name)) ? new(names) : null;
    }

    /// <summary>Whether a row holds the header's names, in any order.</summary>
    public bool Is(Row row)
    {
        for (int cell = _names.Length - 1; cell >= 0; cell--)
        {
            if (cell >= row.Count || row.TryGetValue(cell, out _) || !_known.Contains(row[cell].Trim(Wrapping)))
            {
                return false;
            }
        }

        return _known.Set.SetEquals(NamesIn(row));
    }

    /// <summary>Whether the table's current row is to be skipped as a header.</summary>
    public bool Skips(Table table)
    {
        if (!Is(table.Current))
        {
            return false;
        }

        if (!NamesIn(table.Current).SequenceEqual(_names, StringComparer.OrdinalIgnoreCase))
        {
            throw table.RowError(
                "the header comes again with its columns in another order. Give the joined files one order.");
        }

        _firstLine = _count++ == 0 ? table.Line : _firstLine;
        return true;
    }

    public void Report(Table table)
    {
        if (_count > 0)
        {
            table.Notify(
                $"the header is repeated on line {_firstLine}{(_count > 1 ? $" and {_count - 1} more" : "")}, "
                + "as where files are joined. The repeat is skipped.");
        }
    }

    private IEnumerable<string> NamesIn(Row row) =>
        row.ToStrings().Take(_names.Length).Select(cell => cell.AsSpan().Trim(Wrapping).ToString());
}
