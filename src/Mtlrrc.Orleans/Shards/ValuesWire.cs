namespace Mtlrrc;

/// <summary>
/// A row of named values on the <see cref="Wire"/>. Its shard encodes it, since each numbers new levels itself.
/// </summary>
internal static class ValuesWire
{
    /// <summary>The numbers are stored in logs.</summary>
    private enum Kind : byte
    {
        Missing = 0,
        Text = 1,
        Flag = 2,
        Whole = 3,
        Number = 4,
        Date = 5,
        Duration = 6,
    }

    public static void Write(BinaryWriter writer, NamedValue[] row)
    {
        writer.Write7BitEncodedInt(row.Length);
        foreach (NamedValue value in row)
        {
            writer.WriteText(value.Name);
            WriteValue(writer, value.Value);
        }
    }

    public static NamedValue[] Read(BinaryReader reader)
    {
        var row = new NamedValue[reader.Read7BitEncodedInt()];
        for (int column = 0; column < row.Length; column++)
        {
            row[column] = NamedValue.From(reader.ReadText(), ReadValue(reader));
        }

        return row;
    }

    private static void WriteValue(BinaryWriter writer, object? value)
    {
        BinaryWriter Begin(Kind kind)
        {
            writer.Write((byte)kind);
            return writer;
        }

        switch (value)
        {
            case null:
                Begin(Kind.Missing);
                break;
            case string text:
                Begin(Kind.Text).WriteText(text);
                break;
            case bool flag:
                Begin(Kind.Flag).Write(flag);
                break;
            case long whole:
                Begin(Kind.Whole).Write(whole);
                break;
            case DateTimeOffset date:
                Begin(Kind.Date).Write(date.Ticks);
                writer.Write(date.Offset.Ticks);
                break;
            case TimeSpan duration:
                Begin(Kind.Duration).Write(duration.Ticks);
                break;
            default:
                Begin(Kind.Number).Write((double)value);
                break;
        }
    }

    private static object? ReadValue(BinaryReader reader) => (Kind)reader.ReadByte() switch
    {
        Kind.Missing => null,
        Kind.Text => reader.ReadText(),
        Kind.Flag => reader.ReadBoolean(),
        Kind.Whole => reader.ReadInt64(),
        Kind.Number => reader.ReadDouble(),
        Kind.Date => new DateTimeOffset(reader.ReadInt64(), new TimeSpan(reader.ReadInt64())),
        Kind.Duration => new TimeSpan(reader.ReadInt64()),
        _ => throw new NotSupportedException("A shard's log has a value of a newer format."),
    };
}
