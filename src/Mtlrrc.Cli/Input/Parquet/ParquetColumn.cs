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
    /// <param name="rows">The row group.</param>
    /// <param name="field">The column.</param>
    /// <param name="stored">What its stored values mean, if Parquet.Net is not to convert them.</param>
    /// <exception cref="NotSupportedException">The column cannot be read, or Parquet.Net would misread it.</exception>
    public static Task<ParquetColumn> Read(ParquetRowGroupReader rows, DataField field, StoredType? stored)
    {
        System.Type type = field.ClrType;
        return stored?.FromInteger is { } fromInteger ? ReadIntegers(rows, field, fromInteger, stored.IsSpan)
            : stored?.FromBytes is { } fromBytes ? ReadBytes(rows, field, fromBytes)
            : type == typeof(double) ? Read<double>(rows, field, CellValue.Of)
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

    private static ColumnMetaData Chunk(ParquetRowGroupReader rows, DataField field) =>
        rows.GetMetadata(field)!.MetaData!;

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

    private static async Task<ParquetColumn> Read<T>(
        ParquetRowGroupReader rows, DataField field, Func<T, CellValue> convert)
        where T : struct
    {
        Func<int, T?> values = await ReadValues<T>(rows, field);
        return new(row => values(row) is T value ? convert(value) : default);
    }

    /// <summary>Tries a conversion on every row, so that it fails here and not in the middle of a row.</summary>
    private static ParquetColumn Checked(long count, Func<int, CellValue> convert)
    {
        for (int row = 0; row < count; row++)
        {
            convert(row);
        }

        return new(convert);
    }

    private static async Task<ParquetColumn> ReadIntegers(
        ParquetRowGroupReader rows, DataField field, Func<long, CellValue> convert, bool isSpan)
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

        ParquetColumn column = Checked(rows.RowCount, row => stored(row) is long value ? convert(value) : default);
        return column with { StoredInteger = isSpan ? stored : null };
    }

    private static async Task<ParquetColumn> ReadIntervals(ParquetRowGroupReader rows, DataField field)
    {
        Func<int, Interval?> values = await ReadValues<Interval>(rows, field);
        return Checked(rows.RowCount, row => values(row) switch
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
        CellValue[] cells = Array.ConvertAll(values, bytes => bytes is [_, ..] ? convert(bytes) : default);
        return new(row => cells[row]);
    }

    private static CellValue Spell(byte[] bytes) => CellValue.Of(
        Utf8.IsValid(bytes) && !bytes.Contains((byte)0)
            ? System.Text.Encoding.UTF8.GetString(bytes)
            : Convert.ToHexString(bytes));
}
