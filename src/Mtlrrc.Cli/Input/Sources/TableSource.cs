namespace Mtlrrc.Cli;

/// <summary>The rows of a table in one format, below any title.</summary>
internal abstract class TableSource : IDisposable
{
    /// <summary>How many rows decide what a table's columns hold.</summary>
    public const int PreviewRows = 1000;

    /// <summary>The columns' names; null if any header is the first row.</summary>
    public string[]? Names { get; protected init; }

    /// <summary>The named columns that the file marks as its index, and not as data.</summary>
    public IReadOnlyList<string> IndexNames { get; protected init; } = [];

    /// <summary>A format that has none counts as separated by commas, as text written by a program is.</summary>
    public char Separator { get; protected init; } = ',';

    public abstract Row Current { get; }

    /// <summary>The current row's line. In a format without lines, the header is line 1.</summary>
    public abstract long Line { get; }

    /// <summary>Opens a file or folder of any format.</summary>
    public static TableSource Open(string file, IReadOnlyList<string> expectedNames, ReadOptions options)
    {
        if (Directory.Exists(file))
        {
            return new FolderSource(file, expectedNames, options);
        }

        var stream = new TableStream(file, options);
        try
        {
            var search = new HeaderSearch(expectedNames);
            return stream.Sniff() switch
            {
                TableFormat.Parquet => new ParquetSource(file, stream, options),
                TableFormat.Workbook => new WorkbookSource(file, stream, search, options),
                _ => new CsvSource(file, stream, search, options),
            };
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    public abstract bool MoveNext();

    /// <summary>The first rows, without moving the cursor. Each lasts until the next is asked for.</summary>
    public abstract IEnumerable<Row> Head();

    public abstract void Dispose();
}
