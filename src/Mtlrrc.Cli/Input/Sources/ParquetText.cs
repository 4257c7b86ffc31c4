using System.Globalization;
using System.Text;
using Parquet;
using Parquet.Schema;

namespace Mtlrrc.Cli;

/// <summary>Spells a Parquet file as CSV, a row group at a time, so that one set of rules reads every table.</summary>
internal static class ParquetText
{
    private const int BlockSize = 1 << 16;

    // A nullable double, and the library's buffers beside it.
    private const int BytesPerCell = 32;

    // The name that pandas gives an index that has none.
    private const string UnnamedIndex = "__index_level_0__";

    private delegate void CellWriter(StringBuilder text, int row);

    public static IEnumerable<ReadOnlyMemory<byte>> Blocks(string file, Stream stream, ReadOptions options)
    {
        ParquetReader reader = Guard(
            file, () => ParquetReader.CreateAsync(Seekable(stream), cancellationToken: options.Cancellation));
        DataField[] fields = FlatFields(file, Guard(file, () => Task.FromResult(reader.Schema)), options);
        HashSet<DataField> misread = [.. fields.Where(field => HasRunLengthBooleans(reader, field))];
        if (misread.Count > 0)
        {
            options.Notify(
                file,
                $"the booleans in {Wording.List([.. misread.Select(field => field.Name)])} are run-length encoded, "
                + "which cannot be read, "
                + "so they count as missing. Save the file with data pages of version 1, or leave them out with --ignore.");
        }

        var text = new StringBuilder();
        text.AppendJoin(',', fields.Select(field => field.Name == UnnamedIndex ? "" : Quote(field.Name))).Append('\n');
        yield return Drain(text);
        for (int group = 0; group < reader.RowGroupCount; group++)
        {
            options.Progress?.Invoke((double)group / reader.RowGroupCount);
            using ParquetRowGroupReader rows = reader.OpenRowGroupReader(group);
            if (rows.RowCount > Math.Min(Array.MaxLength, options.Limits.MemoryBytes / BytesPerCell / fields.Length))
            {
                throw InputException.In(
                    file,
                    $"a row group of {Wording.Count(rows.RowCount, "row")} does not fit in memory. "
                    + "Save the file with smaller row groups.");
            }

            CellWriter[] columns = Array.ConvertAll(
                fields, field => misread.Contains(field) ? Blank : Guard(file, () => ReadColumn(rows, field)));
            for (int row = 0; row < rows.RowCount; row++)
            {
                foreach (CellWriter column in columns)
                {
                    column(text, row);
                    text.Append(',');
                }

                text[^1] = '\n';
                if (text.Length >= BlockSize)
                {
                    yield return Drain(text);
                }
            }
        }

        yield return Drain(text);
    }

    private static DataField[] FlatFields(string file, ParquetSchema schema, ReadOptions options)
    {
        DataField[] flat =
            [.. schema.Fields.OfType<DataField>().Where(field => !field.IsArray).OrderBy(field => field.Name != UnnamedIndex)];
        if (schema.Fields.Except(flat).Select(field => field.Name).ToArray() is [_, ..] nested)
        {
            options.Notify(file, $"nested columns are left out: {Wording.List(nested)}.");
        }

        return flat.Length > 0 ? flat : throw InputException.In(file, "this Parquet file has no plain columns.");
    }

    // Parquet.Net gives wrong values for these, often with no error. Data pages of version 2 store booleans this way.
    private static bool HasRunLengthBooleans(ParquetReader reader, DataField field) =>
        field.ClrType == typeof(bool)
        && reader.RowGroups.Any(rows => rows.GetMetadata(field)?.MetaData is { } chunk
            && (chunk.EncodingStats?.Exists(pages => pages.Encoding == Parquet.Meta.Encoding.RLE)
                ?? !chunk.Encodings.Contains(Parquet.Meta.Encoding.PLAIN)));

    // Parquet keeps its index at the end, so a pipe has to be held whole.
    private static Stream Seekable(Stream stream)
    {
        if (stream.CanSeek)
        {
            return stream;
        }

        var copy = new MemoryStream();
        stream.CopyTo(copy);
        return copy;
    }

    // The library meets damage with exceptions of many types.
    private static T Guard<T>(string file, Func<Task<T>> read)
    {
        try
        {
            return read().GetAwaiter().GetResult();
        }
        catch (Exception e) when (e is not (OperationCanceledException or OutOfMemoryException))
        {
            throw InputException.In(
                file,
                $"this Parquet file is damaged, or of a kind that cannot be read ({e.Message}). Save it again, or as CSV.");
        }
    }

    private static Task<CellWriter> ReadColumn(ParquetRowGroupReader rows, DataField field)
    {
        Type type = field.ClrType;
        return type == typeof(double) ? Read<double>(rows, field, Plain)
            : type == typeof(float) ? Read<float>(rows, field, Plain)
            : type == typeof(decimal) ? Read<decimal>(rows, field, Plain)
            : type == typeof(long) ? Read<long>(rows, field, Plain)
            : type == typeof(ulong) ? Read<ulong>(rows, field, Plain)
            : type == typeof(int) ? Read<int>(rows, field, Plain)
            : type == typeof(uint) ? Read<uint>(rows, field, Plain)
            : type == typeof(short) ? Read<short>(rows, field, Plain)
            : type == typeof(ushort) ? Read<ushort>(rows, field, Plain)
            : type == typeof(sbyte) ? Read<sbyte>(rows, field, Plain)
            : type == typeof(byte) ? Read<byte>(rows, field, Plain)
            : type == typeof(bool) ? Read<bool>(rows, field, Plain)
            : type == typeof(Guid) ? Read<Guid>(rows, field, Plain)
            : type == typeof(DateTime) ? Read<DateTime>(rows, field, Timestamp)
            : type == typeof(string) || type == typeof(ReadOnlyMemory<char>) ? ReadText(rows, field)
            : type == typeof(byte[]) || type == typeof(ReadOnlyMemory<byte>) ? ReadBytes(rows, field)
            : throw new NotSupportedException($"column {Wording.Quote(field.Name)} has the type {type.Name}");
    }

    private static async Task<CellWriter> Read<T>(
        ParquetRowGroupReader rows, DataField field, Action<StringBuilder, T> spell)
        where T : struct
    {
        if (!field.IsNullable)
        {
            var values = new T[rows.RowCount];
            await rows.ReadAsync(field, values.AsMemory());
            return (text, row) => spell(text, values[row]);
        }

        var optional = new T?[rows.RowCount];
        await rows.ReadAsync(field, optional.AsMemory());
        return (text, row) =>
        {
            if (optional[row] is T value)
            {
                spell(text, value);
            }
        };
    }

    private static async Task<CellWriter> ReadText(ParquetRowGroupReader rows, DataField field)
    {
        string?[] values = new string?[rows.RowCount];
        await rows.ReadAsync(field, values.AsMemory());

        // Parquet.Net counts the shared prefixes of this encoding in characters, where the format counts bytes.
        bool sharesPrefixes = rows.GetMetadata(field)?.MetaData?.Encodings.Contains(
            Parquet.Meta.Encoding.DELTA_BYTE_ARRAY) == true;
        return sharesPrefixes && !values.All(value => Ascii.IsValid(value))
            ? throw new NotSupportedException($"column {Wording.Quote(field.Name)} is delta-encoded text that is not ASCII")
            : (text, row) => text.Append(Quote(values[row] ?? ""));
    }

    private static async Task<CellWriter> ReadBytes(ParquetRowGroupReader rows, DataField field)
    {
        byte[]?[] values = new byte[]?[rows.RowCount];
        await rows.ReadAsync(field, values.AsMemory());
        return (text, row) =>
            text.Append(Quote(System.Text.Unicode.Utf8.IsValid(values[row]) && !values[row].AsSpan().Contains((byte)0)
            ? Encoding.UTF8.GetString(values[row] ?? [])
            : Convert.ToHexString(values[row]!)));
    }

    private static void Blank(StringBuilder text, int row)
    {
    }

    private static void Plain<T>(StringBuilder text, T value) => text.Append(CultureInfo.InvariantCulture, $"{value}");

    private static void Timestamp(StringBuilder text, DateTime value) =>
        text.Append(
            value.ToString(
                value.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss.FFFFFFF",
                CultureInfo.InvariantCulture));

    private static string Quote(string value) =>
        value.AsSpan().ContainsAny(",\"\r\n") ? $"\"{value.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : value;

    private static byte[] Drain(StringBuilder text)
    {
        byte[] bytes = Encoding.UTF8.GetBytes(text.ToString());
        text.Clear();
        return bytes;
    }
}
