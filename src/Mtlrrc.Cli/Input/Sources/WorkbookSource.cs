using System.Text;
using ExcelDataReader;

namespace Mtlrrc.Cli;

/// <summary>The rows of one sheet of an Excel workbook.</summary>
internal sealed class WorkbookSource : TableSource
{
    private readonly string _file;
    private readonly TableStream _stream;
    private readonly ReadOptions _options;
    private readonly IExcelDataReader _reader;
    private readonly SheetRow _row;
    private readonly int _firstColumn;

    // The sheet's first rows. The cursor takes these before it reads on.
    private readonly List<SheetLine> _head;
    private CellValue[] _cells = [];
    private int _next;
    private long _line;

    // Merged ranges that are yet to start, topmost first, and those that the last row read lay in.
    private Queue<CellRange> _merges = [];
    private readonly List<(CellRange Range, CellValue Value)> _openMerges = [];

    public WorkbookSource(string file, TableStream stream, HeaderSearch search, ReadOptions options)
    {
        // The older format names its code page.
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        _file = file;
        _stream = stream;
        _options = options;
        Stream bytes = stream.Seekable();
        _reader = Guard(() => ExcelReaderFactory.CreateReader(bytes));
        Guard(() => ChooseSheet(search));
        _head = Guard(() => ReadHead(HeaderSearch.RowsSearched + PreviewRows));
        if (_head.Count == 0)
        {
            throw InputException.In(file, $"the sheet {Wording.Quote(_reader.Name)} is empty.");
        }

        int width = _head.Max(line => line.Cells.Length);
        string[][] rows = [.. _head.Take(HeaderSearch.RowsSearched).Select(line => line.Texts(width))];
        int likeliest = FindHeader(rows, search);
        _firstColumn = _head.Skip(likeliest).Min(line => Array.FindIndex(line.Cells, IsFilled));
        HeaderPlace header = search.Settle(likeliest, rows.Length, row => rows[row][_firstColumn..]);
        header.Report(file, _head[header.Top].Number, options);
        Names = header.Names;
        _head.RemoveRange(0, header.Start);
        _row = new SheetRow(_firstColumn, width);
    }

    public override Row Current => _row;

    public override long Line => _line;

    public override bool MoveNext()
    {
        if ((_next < _head.Count ? _head[_next++] : Guard(ReadLine)) is not { } line)
        {
            return false;
        }

        (_line, _row.Cells) = line;
        _options.Progress?.Invoke((double)_line / Math.Max(_line, _reader.RowCount));
        return true;
    }

    public override IEnumerable<Row> Head()
    {
        var row = new SheetRow(_firstColumn, _firstColumn + _row.Count);
        foreach (SheetLine line in _head)
        {
            row.Cells = line.Cells;
            yield return row;
        }
    }

    public override void Dispose()
    {
        _reader.Dispose();
        _stream.Dispose();
    }

    private static bool IsFilled(CellValue cell) => cell.Kind != CellKind.Missing;

    private static int FindHeader(string[][] rows, HeaderSearch search)
    {
        if (Array.FindIndex(rows, search.IsHeader) is >= 0 and int named)
        {
            return named;
        }

        int data = Array.FindIndex(rows, HeaderSearch.HasNumber);
        return data <= 0 ? 0 : HeaderSearch.IsTitle(rows[data - 1], rows[data]) ? data : data - 1;
    }

    /// <summary>Moves to the sheet asked for, or the first with the expected names, or with anything.</summary>
    private bool ChooseSheet(HeaderSearch search)
    {
        List<string> names = [];
        int? named = null, matching = null, filled = null;
        do
        {
            if (_reader.Name.Equals(_options.Sheet, StringComparison.OrdinalIgnoreCase))
            {
                named = names.Count;
            }
            else if (_options.Sheet is null && matching is null && _reader.VisibleState == "visible")
            {
                List<SheetLine> head = ReadHead(HeaderSearch.RowsSearched);
                filled ??= head.Count > 0 ? names.Count : null;
                matching = head.Exists(line => search.IsHeader(line.Texts(line.Cells.Length))) ? names.Count : null;
            }

            names.Add(_reader.Name);
        }
        while (_reader.NextResult());

        int? numbered = int.TryParse(_options.Sheet, out int number) && number >= 1 && number <= names.Count
            ? number - 1
            : null;
        int chosen = _options.Sheet is null ? matching ?? filled ?? 0 : named ?? numbered ?? throw InputException.In(
            _file, $"no sheet is named {Wording.Quote(_options.Sheet)}; it has {Wording.List(names)}. Check --sheet.");
        if (_options.Sheet is null && names.Count > 1)
        {
            _options.Notify(
                _file,
                $"the sheet {Wording.Quote(names[chosen])} is read, of {Wording.List(names)}. "
                + "For another, pass --sheet.");
        }

        _reader.Reset();
        return Enumerable.Range(0, chosen).All(_ => _reader.NextResult());
    }

    private List<SheetLine> ReadHead(int count)
    {
        _merges = new((_reader.MergeCells ?? []).OrderBy(range => range.FromRow));
        _openMerges.Clear();
        List<SheetLine> lines = [];
        while (lines.Count < count && ReadLine() is { } line)
        {
            lines.Add(line);
        }

        return lines;
    }

    /// <summary>The next row that is not blank.</summary>
    private SheetLine? ReadLine()
    {
        while (_reader.Read())
        {
            _options.Cancellation.ThrowIfCancellationRequested();
            Array.Resize(ref _cells, _reader.FieldCount);
            CellValue[] cells = _cells;
            for (int column = 0; column < cells.Length; column++)
            {
                cells[column] = ReadCell(column);
            }

            int filled = cells.Count(IsFilled);
            FillMerged(_reader.Depth, cells, spreadsAcross: filled > 1 || cells is [{ Kind: CellKind.Missing }, ..]);
            if (filled > 0)
            {
                // Formatting alone can make a sheet thousands of columns wide.
                return new SheetLine(_reader.Depth + 1, cells[..(Array.FindLastIndex(cells, IsFilled) + 1)]);
            }
        }

        return null;
    }

    private CellValue ReadCell(int column) => _reader.GetValue(column) switch
    {
        // A time of day is stored as a time on the calendar's day zero, which has two origins.
        DateTime clock when clock.Year < 1900 || clock is { Year: 1904, DayOfYear: 1, TimeOfDay.Ticks: > 0 } =>
            CellValue.Of(TimeOnly.FromDateTime(clock)),
        var value => CellValue.From(value) ?? default,
    };

    /// <summary>A merged range holds its value in its first cell alone, but shows it in all of them.</summary>
    /// <param name="row">The row's index in the sheet.</param>
    /// <param name="cells">Its cells.</param>
    /// <param name="spreadsAcross">False for a title or a note, which must not look like a row of names.</param>
    private void FillMerged(int row, CellValue[] cells, bool spreadsAcross)
    {
        _openMerges.RemoveAll(merge => merge.Range.ToRow < row);
        while (_merges.TryPeek(out CellRange? range) && range.FromRow <= row)
        {
            _openMerges.Add((_merges.Dequeue(), cells.ElementAtOrDefault(range.FromColumn)));
        }

        foreach ((CellRange range, CellValue value) in _openMerges)
        {
            int last = Math.Min(spreadsAcross ? range.ToColumn : range.FromColumn, cells.Length - 1);
            for (int column = range.FromColumn; column <= last; column++)
            {
                cells[column] = value;
            }
        }
    }

    // The library meets damage with exceptions of many types.
    private T Guard<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception e) when (e is not (InputException or OperationCanceledException or OutOfMemoryException))
        {
            throw InputException.In(
                _file,
                $"this is a damaged workbook, or an archive that is no Excel workbook ({e.Message}). "
                + "Unpack it, or save the table as .xlsx or CSV.");
        }
    }

    private sealed record SheetLine(long Number, CellValue[] Cells)
    {
        public string[] Texts(int width) =>
            [.. Enumerable.Range(0, width).Select(column => Cells.ElementAtOrDefault(column).ToString())];
    }

    private sealed class SheetRow(int firstColumn, int endColumn) : TypedRow(endColumn - firstColumn)
    {
        public CellValue[] Cells { get; set; } = [];

        protected override CellValue ValueAt(int cell) =>
            firstColumn + cell < Cells.Length ? Cells[firstColumn + cell] : default;
    }
}
