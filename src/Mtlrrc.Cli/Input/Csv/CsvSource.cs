namespace Mtlrrc.Cli;

/// <summary>The rows of delimited text.</summary>
internal sealed class CsvSource : TableSource
{
    private readonly string _file, _head;
    private readonly TextSource _text;
    private readonly CsvRecords _records;

    public CsvSource(string file, TableStream stream, HeaderSearch search, ReadOptions options)
    {
        _file = file;
        _text = new TextSource(file, stream, options);
        string head = _text.PeekHead(2 * PreviewRows);
        CsvLayout layout = CsvLayout.Detect(file, head, search, options.Decimal);
        Separator = layout.Separator;
        Names = layout.Header.Names;
        layout.Header.Report(file, layout.HeaderLine, options);
        _head = head[layout.Start..];
        _text.Skip(layout.Start);
        _records = new CsvRecords(file, _text, Separator, layout.LinesBefore);
    }

    public override Row Current => _records;

    public override long Line => _records.Line;

    public override bool MoveNext() => _records.MoveNext();

    public override IEnumerable<Row> Head()
    {
        using var records = new CsvRecords(_file, new StringReader(_head), Separator, checkQuotes: false);
        while (records.MoveNext())
        {
            yield return records;
        }
    }

    public override void Dispose()
    {
        _records.Dispose();
        _text.Dispose();
    }
}
