using Parquet;
using Parquet.Meta;
using Parquet.Schema;

namespace Mtlrrc.Cli;

/// <summary>The rows of a Parquet file. A column is decoded when first asked for, a row group at a time.</summary>
internal sealed class ParquetSource : TableSource
{
    // A nullable double, and the library's buffers beside it.
    private const int BytesPerCell = 32;

    private readonly string _file;
    private readonly TableStream _stream;
    private readonly Stream _bytes;
    private readonly ReadOptions _options;
    private readonly ParquetReader _reader;
    private readonly ParquetHints _hints;
    private readonly DataField[] _fields;
    private readonly Dictionary<SchemaElement, StoredType?> _storedTypes = [];
    private readonly RowGroup?[] _groups;
    private readonly ParquetRow _row;
    private int _group;
    private long _line = 1;

    public ParquetSource(string file, TableStream stream, ReadOptions options)
    {
        _file = file;
        _stream = stream;
        _options = options;
        _bytes = stream.Seekable();
        _reader = Guard(null, () => ParquetReader.CreateAsync(_bytes, cancellationToken: options.Cancellation));
        _hints = Guard(null, () => Task.FromResult(new ParquetHints(_reader.CustomMetadata)));
        _fields = FlatFields(Guard(null, () => Task.FromResult(ReadSchema())));
        _groups = new RowGroup?[_reader.RowGroupCount];
        _row = new ParquetRow(_fields.Length) { Index = -1 };
        Names = Array.ConvertAll(_fields, field => field.Name == ParquetHints.UnnamedIndex ? "" : field.Name.Trim());
        IndexNames = [.. Names.Intersect(_hints.IndexNames)];
    }

    public override Row Current => _row;

    public override long Line => _line;

    public override bool MoveNext()
    {
        for (; _group < _groups.Length; _group++)
        {
            _row.Group = GroupAt(_group);
            if (++_row.Index < _row.Group.Count)
            {
                _line++;
                return true;
            }

            _groups[_group] = null;
            _row.Index = -1;
            _options.Progress?.Invoke((_group + 1.0) / _groups.Length);
        }

        return false;
    }

    public override IEnumerable<Row> Head()
    {
        var row = new ParquetRow(_fields.Length);
        for (int group = 0; group < _groups.Length; group++)
        {
            row.Group = GroupAt(group);
            for (row.Index = 0; row.Index < row.Group.Count; row.Index++)
            {
                yield return row;
            }
        }
    }

    public override void Dispose() => _stream.Dispose();

    private ParquetSchema ReadSchema()
    {
        foreach (SchemaElement element in _reader.Metadata!.Schema)
        {
            _storedTypes[element] = StoredType.TakeFrom(element, _hints.UnitsPerSecond(element.Name));
        }

        return _reader.Schema;
    }

    private DataField[] FlatFields(ParquetSchema schema)
    {
        DataField[] flat =
        [
            .. schema.Fields.OfType<DataField>()
                .Where(field => !field.IsArray)
                .OrderBy(field => field.Name != ParquetHints.UnnamedIndex),
        ];
        if (schema.Fields.Except(flat).Select(field => field.Name).ToArray() is [_, ..] nested)
        {
            _options.Notify(_file, $"nested columns are left out: {Wording.List(nested)}.");
        }

        return flat.Length > 0 ? flat : throw InputException.In(_file, "this Parquet file has no plain columns.");
    }

    private RowGroup GroupAt(int index) =>
        _groups[index] ??= new RowGroup(this, Guard(null, () => Task.FromResult(_reader.OpenRowGroupReader(index))));

    private ParquetColumn Decode(ParquetRowGroupReader rows, int column, int columnsHeld)
    {
        DataField field = _fields[column];
        if (rows.RowCount > Math.Min(Array.MaxLength, _options.Limits.MemoryBytes / BytesPerCell / (columnsHeld + 1)))
        {
            throw InputException.In(
                _file,
                $"a row group of {Wording.Count(rows.RowCount, "row")} does not fit in memory once column "
                + $"{Wording.Quote(field.Name)} is added. Save the file with smaller row groups.");
        }

        return Guard(field, () =>
        {
            PageChecksums.Verify(_bytes, rows.GetMetadata(field)!.MetaData!);
            return ParquetColumn.Read(rows, field, _storedTypes[field.SchemaElement!]);
        });
    }

    // The library meets damage with exceptions of many types.
    private T Guard<T>(DataField? field, Func<Task<T>> read)
    {
        _options.Cancellation.ThrowIfCancellationRequested();
        try
        {
            return read().GetAwaiter().GetResult();
        }
        catch (Exception e) when (e is not (OperationCanceledException or OutOfMemoryException))
        {
            string subject = field is null ? "" : $"column {Wording.Quote(field.Name)} of ";
            string other = field is null ? "" : ", or leave the column out";
            throw InputException.In(
                _file,
                $"{subject}this Parquet file is damaged, or of a kind that cannot be read ({e.Message}). "
                + $"Save it again, or as CSV{other}.");
        }
    }

    private sealed class RowGroup(ParquetSource source, ParquetRowGroupReader rows)
    {
        private readonly ParquetColumn?[] _columns = new ParquetColumn?[source._fields.Length];
        private int _held;

        public long Count { get; } = rows.RowCount;

        public ParquetColumn this[int column] => _columns[column] ??= source.Decode(rows, column, _held++);

        public bool Holds(int column) => _columns[column] is not null;
    }

    private sealed class ParquetRow(int count) : TypedRow(count)
    {
        public RowGroup? Group { get; set; }

        public int Index { get; set; }

        public override long? StoredInteger(int cell) => Group![cell].StoredInteger?.Invoke(Index);

        public override bool IsAtHand(int cell) => Group!.Holds(cell);

        protected override CellValue ValueAt(int cell) => Group![cell].Value(Index);
    }
}
