using System.Buffers.Binary;
using System.Text;
using System.Text.Unicode;
using Parquet;
using Parquet.File.Values.Primitives;
using Parquet.Meta;
using Parquet.Schema;
using PageEncoding = Parquet.Meta.Encoding;

namespace Mtlrrc.Cli;

/// <summary>One decoded column of a row group.</summary>
/// <param name="Value">A row's cell.</param>
/// <param name="StoredInteger">For durations and times of day, the integer that the file holds for a row.</param>
internal sealed record ParquetColumn(Func<int, CellValue> Value, Func<int, long?>? StoredInteger = null)
{
    private const long Milli = 1000, Micro = 1_000_000, Nano = 1_000_000_000;

    /// <param name="rows">The row group.</param>
    /// <param name="field">The column.</param>
    /// <param name="durationUnits">For a column that its writer marks as durations, its units in a second.</param>
    /// <exception cref="NotSupportedException">The column cannot be read, or Parquet.Net would misread it.</exception>
    public static Task<ParquetColumn> Read(ParquetRowGroupReader rows, DataField field, long? durationUnits)
    {
        System.Type type = field.ClrType;
        if ((ClockUnits(field.SchemaElement!) ?? durationUnits) is long units && (type == typeof(long) || type == typeof(int)))
        {
            return ReadSpans(rows, field, units, isDuration: durationUnits is not null);
        }

        return type == typeof(double) ? Read<double>(rows, field, CellValue.Of)
            : type == typeof(float) ? Read<float>(rows, field, CellValue.Of)
            : type == typeof(decimal) ? Read<decimal>(rows, field, CellValue.Of)
            : type == typeof(long) ? Read<long>(rows, field, CellValue.Of)
            : type == typeof(ulong) ? Read<ulong>(rows, field, CellValue.Of)
            : type == typeof(int) ? Read<int>(rows, field, value => CellValue.Of(value))
            : type == typeof(uint) ? Read<uint>(rows, field, value => CellValue.Of((long)value))
            : type == typeof(Guid) ? Read<Guid>(rows, field, value => CellValue.Of(value.ToString()))
            : type == typeof(DateTime) ? Read<DateTime>(rows, field, CellValue.Of)
            : type == typeof(Interval) ? ReadIntervals(rows, field)
            : type == typeof(bool) ? ReadBooleans(rows, field)
            : type == typeof(string) || type == typeof(ReadOnlyMemory<char>) ? ReadText(rows, field)
            : type == typeof(byte[]) || type == typeof(ReadOnlyMemory<byte>) ? ReadBytes(rows, field, Spell)
            : throw new NotSupportedException($"it has the type {type.Name}");
    }

    public static Task<ParquetColumn> ReadHalves(ParquetRowGroupReader rows, DataField field) =>
        ReadBytes(rows, field, bytes => CellValue.Of(BinaryPrimitives.ReadHalfLittleEndian(bytes)));

    private static long? ClockUnits(SchemaElement element) => element switch
    {
        { LogicalType.TIME.Unit.MILLIS: not null } or { ConvertedType: ConvertedType.TIME_MILLIS } => Milli,
        { LogicalType.TIME.Unit.MICROS: not null } or { ConvertedType: ConvertedType.TIME_MICROS } => Micro,
        { LogicalType.TIME.Unit.NANOS: not null } => Nano,
        _ => null,
    };

    private static ColumnMetaData Chunk(ParquetRowGroupReader rows, DataField field) => rows.GetMetadata(field)!.MetaData!;

    private static async Task<Func<int, T?>> ReadValues<T>(ParquetRowGroupReader rows, DataField field)
        where T : struct
    {
        if (!field.IsNullable)
        {
            var values = new T[rows.RowCount];
            await rows.ReadAsync(field, values.AsMemory());
            return row => values[row];
        }

        var optional = new T?[rows.RowCount];
        await rows.ReadAsync(field, optional.AsMemory());
        return row => optional[row];
    }

    private static async Task<ParquetColumn> Read<T>(ParquetRowGroupReader rows, DataField field, Func<T, CellValue> convert)
        where T : struct
    {
        Func<int, T?> values = await ReadValues<T>(rows, field);
        return new(row => values(row) is T value ? convert(value) : default);
    }

    /// <summary>Reads values whose conversion may fail, so that it fails here and not in the middle of a row.</summary>
    private static ParquetColumn Converted(long count, Func<int, CellValue> convert)
    {
        CellValue[] cells = [.. Enumerable.Range(0, (int)count).Select(convert)];
        return new(row => cells[row]);
    }

    private static async Task<ParquetColumn> ReadSpans(ParquetRowGroupReader rows, DataField field, long units, bool isDuration)
    {
        Func<int, long?> stored;
        if (field.ClrType == typeof(int))
        {
            Func<int, int?> narrow = await ReadValues<int>(rows, field);
            stored = row => narrow(row);
        }
        else
        {
            stored = await ReadValues<long>(rows, field);
        }

        return Converted(rows.RowCount, row => stored(row) is long value ? Convert(value) : default) with
        {
            StoredInteger = stored,
        };

        CellValue Convert(long value)
        {
            long ticks = checked((long)((Int128)value * TimeSpan.TicksPerSecond / units));
            return isDuration ? CellValue.Of(new TimeSpan(ticks)) : CellValue.Of(new TimeOnly(ticks % TimeSpan.TicksPerDay));
        }
    }

    private static async Task<ParquetColumn> ReadIntervals(ParquetRowGroupReader rows, DataField field)
    {
        Func<int, Interval?> values = await ReadValues<Interval>(rows, field);
        return Converted(rows.RowCount, row => values(row) switch
        {
            null => default,
            { Months: 0 } span => CellValue.Of(TimeSpan.FromDays(span.Days, milliseconds: (uint)span.Millis)),
            _ => throw new NotSupportedException("it holds intervals of months, which have no fixed length"),
        });
    }

    // Parquet.Net gives wrong values for run-length encoded booleans, often with no error.
    private static Task<ParquetColumn> ReadBooleans(ParquetRowGroupReader rows, DataField field)
    {
        ColumnMetaData chunk = Chunk(rows, field);
        bool isRunLength = chunk.EncodingStats?.Exists(pages => pages.Encoding == PageEncoding.RLE)
            ?? !chunk.Encodings.Contains(PageEncoding.PLAIN);
        return isRunLength
            ? throw new NotSupportedException("its booleans are run-length encoded, as in data pages of version 2")
            : Read<bool>(rows, field, CellValue.Of);
    }

    private static async Task<ParquetColumn> ReadText(ParquetRowGroupReader rows, DataField field)
    {
        string?[] values = new string?[rows.RowCount];
        await rows.ReadAsync(field, values.AsMemory());

        // Parquet.Net counts the shared prefixes of this encoding in characters, where the format counts bytes.
        bool sharesPrefixes = Chunk(rows, field).Encodings.Contains(PageEncoding.DELTA_BYTE_ARRAY);
        return sharesPrefixes && !values.All(value => Ascii.IsValid(value))
            ? throw new NotSupportedException("it is delta-encoded text that is not ASCII")
            : new(row => CellValue.Of(values[row]));
    }

    private static async Task<ParquetColumn> ReadBytes(
        ParquetRowGroupReader rows, DataField field, Func<byte[], CellValue> convert)
    {
        byte[]?[] values = new byte[]?[rows.RowCount];
        await rows.ReadAsync(field, values.AsMemory());
        return Converted(rows.RowCount, row => values[row] is [_, ..] bytes ? convert(bytes) : default);
    }

    private static CellValue Spell(byte[] bytes) => CellValue.Of(
        Utf8.IsValid(bytes) && !bytes.Contains((byte)0)
            ? System.Text.Encoding.UTF8.GetString(bytes)
            : Convert.ToHexString(bytes));
}
