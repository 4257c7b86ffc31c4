using nietras.SeparatedValues;

namespace Mtlrrc.Cli;

/// <summary>The non-blank records of CSV text, as trimmed and unquoted cells.</summary>
/// <param name="file">The name to use in messages.</param>
/// <param name="text">The text to split.</param>
/// <param name="separator">The character between cells.</param>
/// <param name="linesBefore">How many of the file's lines precede <paramref name="text"/>.</param>
/// <param name="checkQuotes">Whether a misplaced quote is an error.</param>
internal sealed class CsvRecords(
    string file, TextReader text, char separator, int linesBefore = 0, bool checkQuotes = true) : Row, IDisposable
{
    private SepReader? _reader;
    private char[] _cells = [];
    private int[] _bounds = [0];
    private int _count;
    private long _nextLine = linesBefore + 1;

    public long Line { get; private set; }

    public override int Count => _count;

    public override ReadOnlySpan<char> this[int cell] =>
        _cells.AsSpan(_bounds[cell], _bounds[cell + 1] - _bounds[cell]);

    public bool MoveNext()
    {
        while (Advance())
        {
            SepReader.Row row = _reader!.Current;
            Line = _nextLine++;
            Load(row);
            if (_bounds[Count] > 0)
            {
                return true;
            }
        }

        return false;
    }

    public void Dispose() => _reader?.Dispose();

    private bool Advance()
    {
        try
        {
            _reader ??= new Sep(separator)
                .Reader(o => o with { HasHeader = false, DisableColCountCheck = true })
                .From(text);
            return _reader.MoveNext();
        }
        catch (NotSupportedException)
        {
            throw InputException.At(
                file,
                _nextLine,
                "the row passes the limit of 16 million characters. Look for a quote that is never closed.");
        }
    }

    private void Load(SepReader.Row row)
    {
        _count = row.ColCount;
        if (_cells.Length < row.Span.Length)
        {
            _cells = new char[2 * row.Span.Length];
        }

        if (_bounds.Length <= Count)
        {
            _bounds = new int[Count + 1];
        }

        bool hasQuotes = row.Span.Contains('"');
        if (hasQuotes)
        {
            _nextLine += row.Span.Count('\n') + row.Span.Count('\r') - row.Span.Count("\r\n");
        }

        for (int i = 0; i < Count; i++)
        {
            ReadOnlySpan<char> cell = row[i].Span.Trim();
            Span<char> destination = _cells.AsSpan(_bounds[i]);
            if (hasQuotes && cell.Contains('"'))
            {
                cell = Unquote(cell, destination, i);
            }

            cell.CopyTo(destination);
            _bounds[i + 1] = _bounds[i] + cell.Length;
        }
    }

    // Sep accepts any quoting, so a stray quote (5" disk) would merge rows unnoticed if left to it.
    private ReadOnlySpan<char> Unquote(ReadOnlySpan<char> cell, Span<char> scratch, int index)
    {
        if (cell is not ['"', .. var inner, '"'])
        {
            bool harmless = cell[0] != '"' && cell.Count('"') % 2 == 0 && !cell.ContainsAny(separator, '\r', '\n');
            return harmless || !checkQuotes ? cell : throw BadQuote(cell, index);
        }

        int length = 0;
        for (int i = 0; i < inner.Length; i++)
        {
            if (inner[i..] is ['"', '"', ..] or ['\r', '\n', ..])
            {
                i++;
            }
            else if (inner[i] == '"' && checkQuotes)
            {
                throw BadQuote(cell, index);
            }

            scratch[length++] = inner[i] == '\r' ? '\n' : inner[i];
        }

        return scratch[..length].Trim();
    }

    private InputException BadQuote(ReadOnlySpan<char> cell, int index) =>
        InputException.At(
            file,
            Line,
            $"cell {index + 1}, {Wording.Quote(cell)}, has a stray or unclosed quote. "
            + "Put the cell in quotes and double the quotes inside it.");
}
