namespace Mtlrrc.Cli;

/// <summary>An open table: its header, and a cursor over rows that are checked to fit it.</summary>
internal sealed class Table : IDisposable
{
    private readonly TableSource _source;
    private readonly bool _firstRowIsHeader;
    private readonly RepeatedHeaders? _repeats;
    private readonly int[] _unnamedColumns;
    private bool _holdsUnreadRow;
    private int _firstRowCells;
    private long _rows;

    /// <summary>With no <paramref name="expectedNames"/>, the header is optional.</summary>
    public Table(
        string file,
        IReadOnlyList<string> expectedNames,
        ReadOptions options,
        IReadOnlyList<string>? possibleNames = null)
    {
        File = file;
        Options = options;
        _source = TableSource.Open(file, expectedNames, options);
        try
        {
            Current = _source.Current;
            string[]? names = _source.Names;
            if (names is null)
            {
                string[] first = _source.MoveNext() ? Current.ToStrings() : throw Error("the file is empty.");
                _firstRowIsHeader =
                    expectedNames.Count > 0 || (options.HasHeader ?? IsHeader(first, possibleNames ?? []));
                _holdsUnreadRow = !_firstRowIsHeader;
                _repeats = _firstRowIsHeader ? RepeatedHeaders.Of(first) : null;
                names = !_firstRowIsHeader ? NumberColumns(first) : LacksNameOfRowNames(first) ? ["", .. first] : first;
            }

            Header = new TableHeader(file, names, _source.IndexNames);
            _unnamedColumns = [.. Enumerable.Range(0, Header.Width).Where(i => i > 0 && Header[i] == "")];
        }
        catch
        {
            _source.Dispose();
            throw;
        }
    }

    public string File { get; }

    public ReadOptions Options { get; }

    public char Separator => _source.Separator;

    public TableHeader Header { get; }

    public Row Current { get; private set; }

    public long Line => _source.Line;

    public ReadOnlySpan<char> this[int column] => Current[column];

    public bool MoveNext()
    {
        if (!_holdsUnreadRow && !MoveToData())
        {
            _repeats?.Report(this);
            return false;
        }

        _holdsUnreadRow = false;
        CheckShape();
        CheckLimit(++_rows, Options.Limits.Rows, "rows");
        return true;
    }

    /// <summary>The first rows, without moving the cursor. Faults are left for the cursor to report.</summary>
    public IEnumerable<Row> Preview() => PreviewAll().Where(row => row.Count >= Header.Width && IsData(row));

    public void CheckLimit(long count, long limit, string what, string fix = "Use a smaller file.")
    {
        if (count > limit)
        {
            throw RowError($"the file passes the limit of {Wording.Number(limit)} {what}. {fix}");
        }
    }

    public void CheckMemory(long bytes) =>
        CheckLimit(
            bytes >> 20,
            Options.Limits.MemoryBytes >> 20,
            "MiB of memory available for data",
            "Use fewer rows or columns, or a machine with more memory.");

    public void Notify(string notice) => Options.Notify(File, notice);

    public InputException Error(string problem) => InputException.In(File, problem);

    public InputException RowError(string problem) => InputException.At(File, Line, problem);

    /// <summary>
    /// An error about the current row's cell, whose value is the subject of <paramref name="predicate"/>.
    /// </summary>
    public InputException CellError(int column, string predicate) =>
        new(
            $"{File}, line {Line}, column {Wording.Quote(Header[column])}: "
            + $"{(this[column].IsEmpty ? "the empty cell" : Wording.Quote(this[column]))} {predicate}");

    public void Dispose() => _source.Dispose();

    private static bool CountsFromZero(IEnumerable<string> cells) =>
        cells.Index().All(cell => cell.Item == $"{cell.Index}");

    // A line that mixes numbers and text may be a first row with a typo, which must not vanish as a header.
    private bool IsHeader(string[] first, IReadOnlyList<string> possibleNames)
    {
        if (!HeaderSearch.HasNumber(first)
            || first.Any(
                cell =>
                    !NumberText.IsNumberOrMarker(cell) && possibleNames.Contains(cell, StringComparer.OrdinalIgnoreCase))
            || (first is ["", _, ..] && CountsFromZero(first.Skip(1)))
            || (first is ["", _, ..]
                && PreviewAll().Skip(1).Any(row => !row[0].IsEmpty && !NumberText.IsNumberOrMarker(row[0]))))
        {
            return true;
        }

        // A lone 0 is as likely to be a point, unless it is the only number written without a fraction.
        if (!CountsFromZero(first) || (first.Length == 1 && !PreviewAll().Skip(1).All(row => row[0].ContainsAny('.', ','))))
        {
            return false;
        }

        Notify(
            $"line {Line} counts from 0, so it is taken for the header that pandas writes. If it is a point, "
            + "pass --header no.");
        return true;
    }

    private string[] NumberColumns(string[] first)
    {
        if (Options.HasHeader is null)
        {
            Notify(
                $"there is no header, so line {Line} is the first row and the columns are named 1, 2, ... "
                + "If it holds names, pass --header yes.");
        }

        int width = Array.FindLastIndex(first, cell => cell != "") + 1;
        return [.. first.Select((_, i) => i < width ? $"{i + 1}" : "")];
    }

    // R starts each row with its name, which is unique, and writes no header cell for it.
    private bool LacksNameOfRowNames(string[] names)
    {
        HashSet<string> rowNames = new(StringComparer.Ordinal);
        bool lastCellIsUsed = false;
        foreach (Row row in PreviewAll().TakeWhile(IsData))
        {
            if (row.Count != names.Length + 1 || !rowNames.Add(row[0].ToString()))
            {
                return false;
            }

            lastCellIsUsed |= !row[names.Length].IsEmpty;
        }

        return lastCellIsUsed && names[0] != "";
    }

    private IEnumerable<Row> PreviewAll() =>
        _source.Head().Skip(_firstRowIsHeader ? 1 : 0).Take(TableSource.PreviewRows);

    private bool IsData(Row row) => _repeats?.Is(row) != true;

    private bool MoveToData()
    {
        while (_source.MoveNext())
        {
            Current = _source.Current;
            if (_repeats?.Skips(this) != true)
            {
                return true;
            }
        }

        return false;
    }

    private void CheckShape()
    {
        int count = Current.Count;
        _firstRowCells = _firstRowCells == 0 ? count : _firstRowCells;

        // Trailing separators are fine if regular; an odd one means the row's cells have shifted.
        bool fits = count >= Header.Width && (count <= Header.CellCount || count == _firstRowCells);
        for (int i = Header.Width; fits && i < count; i++)
        {
            fits = this[i].IsEmpty;
        }

        if (!fits)
        {
            throw RowError(
                $"the row has {Wording.Count(count, "cell")}, but the table has "
                + $"{Wording.Count(Header.Width, "named column")}. Give each column a name and each row a cell for it, "
                + "and quote cells that hold the separator.");
        }

        foreach (int column in _unnamedColumns)
        {
            if (!this[column].IsEmpty)
            {
                throw RowError(
                    $"column {column + 1} holds {Wording.Quote(this[column])} but has no name. Name it in the header.");
            }
        }
    }
}
