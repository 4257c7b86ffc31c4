using System.Buffers.Binary;
using System.Text;
using System.Text.Json;

namespace Mtlrrc.Cli;

/// <summary>What pandas and Arrow note about a file's columns, where Parquet's own types cannot say it.</summary>
internal sealed class ParquetHints
{
    /// <summary>The name that pandas gives an index that has none.</summary>
    public const string UnnamedIndex = "__index_level_0__";

    // Arrow's units of time, in the order of their codes.
    private static readonly (string Name, long PerSecond)[] Units =
        [("s", 1), ("ms", 1000), ("us", 1_000_000), ("ns", 1_000_000_000)];

    private readonly Dictionary<string, long> _durations = new(StringComparer.Ordinal);

    public ParquetHints(IReadOnlyDictionary<string, string> metadata)
    {
        if (metadata.TryGetValue("pandas", out string? pandas))
        {
            ReadPandas(pandas);
        }

        if (metadata.TryGetValue("ARROW:schema", out string? arrow))
        {
            ReadArrow(Convert.FromBase64String(arrow));
        }
    }

    public IReadOnlyList<string> IndexNames { get; private set; } = [];

    /// <summary>How many of a column's integers make a second; null unless it holds durations.</summary>
    public long? UnitsPerSecond(string column) => _durations.TryGetValue(column, out long units) ? units : null;

    private static JsonElement[] Items(JsonElement owner, string member) =>
        owner.TryGetProperty(member, out JsonElement list) && list.ValueKind == JsonValueKind.Array
            ? [.. list.EnumerateArray()]
            : [];

    private static string? Text(JsonElement owner, string member) =>
        owner.TryGetProperty(member, out JsonElement value) ? value.ToString() : null;

    private void ReadPandas(string json)
    {
        // Python writes NaN where JSON has no such word.
        using var document = JsonDocument.Parse(json.Replace(": NaN", ": null", StringComparison.Ordinal));

        // An index that merely counts the rows is described by an object, and is not stored.
        IndexNames =
        [
            .. Items(document.RootElement, "index_columns")
                .Where(index => index.ValueKind == JsonValueKind.String)
                .Select(index => index.ToString()),
        ];
        foreach (JsonElement column in Items(document.RootElement, "columns"))
        {
            int unit = Array.FindIndex(Units, unit => Text(column, "numpy_type") == $"timedelta64[{unit.Name}]");
            if (unit >= 0 && (Text(column, "field_name") ?? Text(column, "name")) is string name)
            {
                _durations[name] = Units[unit].PerSecond;
            }
        }
    }

    // The schema is an Arrow message: perhaps a marker of four 0xFF, then a length, then a FlatBuffer.
    private void ReadArrow(byte[] message)
    {
        const int HeaderOfMessage = 2, FieldsOfSchema = 1, NameOfField = 0, KindOfField = 2, TypeOfField = 3;
        const int DurationKind = 18, UnitOfDuration = 0, DefaultUnit = 1;
        var buffer = new FlatBuffer(message[(message is [0xFF, 0xFF, 0xFF, 0xFF, ..] ? 8 : 4)..]);
        int schema = buffer.Follow(buffer.Member(buffer.Follow(0), HeaderOfMessage)!.Value);
        int fields = buffer.Follow(buffer.Member(schema, FieldsOfSchema)!.Value);
        for (int i = 1; i <= buffer.Int32(fields); i++)
        {
            int field = buffer.Follow(fields + (i * sizeof(int)));
            if (buffer.Member(field, KindOfField) is int kind && buffer.Bytes[kind] == DurationKind)
            {
                int name = buffer.Follow(buffer.Member(field, NameOfField)!.Value);
                int type = buffer.Follow(buffer.Member(field, TypeOfField)!.Value);
                int unit = buffer.Member(type, UnitOfDuration) is int at ? buffer.UInt16(at) : DefaultUnit;
                string column = Encoding.UTF8.GetString(buffer.Bytes, name + sizeof(int), buffer.Int32(name));
                _durations[column] = Units[unit].PerSecond;
            }
        }
    }

    private readonly record struct FlatBuffer(byte[] Bytes)
    {
        public int Int32(int at) => BinaryPrimitives.ReadInt32LittleEndian(Bytes.AsSpan(at));

        public int UInt16(int at) => BinaryPrimitives.ReadUInt16LittleEndian(Bytes.AsSpan(at));

        /// <summary>Where the offset that is stored here leads.</summary>
        public int Follow(int at) => at + Int32(at);

        /// <summary>Where a table stores a member; null if the member has its default value.</summary>
        public int? Member(int table, int number)
        {
            // A table points back to its directory, which has two sizes and then an offset for each member.
            int directory = table - Int32(table);
            int entry = (2 + number) * sizeof(ushort);
            return entry < UInt16(directory) && UInt16(directory + entry) is > 0 and int offset ? table + offset : null;
        }
    }
}
