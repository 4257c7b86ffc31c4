using System.Runtime.InteropServices;

namespace Mtlrrc;

/// <summary>
/// The bodies of commands and replies. A batch is written once, by its client, and those bytes are sent, logged and
/// replayed. Logs outlive a release, so a command's layout never changes: add a kind instead.
/// </summary>
internal static class Wire
{
    public static byte[] Pack(Action<BinaryWriter> write)
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        write(writer);
        return stream.ToArray();
    }

    public static BinaryReader Open(byte[] body) => new(new MemoryStream(body, writable: false));

    public static bool HasMore(this BinaryReader reader) => reader.BaseStream.Position < reader.BaseStream.Length;

    public static void WriteBlock(this BinaryWriter writer, ReadOnlySpan<byte> bytes)
    {
        writer.Write7BitEncodedInt(bytes.Length);
        writer.Write(bytes);
    }

    public static byte[] ReadBlock(this BinaryReader reader) => reader.ReadArray<byte>();

    // UTF-16 as it is, so that the model judges the very id that the caller gave, even a malformed one.
    public static void WriteText(this BinaryWriter writer, ReadOnlySpan<char> text) => writer.WriteArray(text);

    public static string ReadText(this BinaryReader reader) => string.Create(
        reader.Read7BitEncodedInt(), reader, static (text, source) => source.ReadExactly(MemoryMarshal.AsBytes(text)));

    public static void WriteRow(BinaryWriter writer, LiveRow row)
    {
        writer.WriteText(row.Task);
        writer.WriteArray<double>(row.Features);
        writer.Write(row.Response);
        writer.WriteUnless(row.Weight, 1);
        writer.WriteUnless(row.Offset, 0);
        writer.WriteUnless(row.Time, null);
    }

    public static LiveRow ReadRow(BinaryReader reader) => new(
        reader.ReadText(),
        reader.ReadArray<double>(),
        reader.ReadDouble(),
        reader.ReadOptional() ?? 1,
        reader.ReadOptional() ?? 0,
        reader.ReadOptional());

    public static void WriteQuestion(BinaryWriter writer, LiveQuestion question)
    {
        // It has a row's layout, with the level in the response's place.
        (string task, double[] features, double level, double offset, double? time, double weight, _) = question;
        WriteRow(writer, new(task, features, level, weight, offset, time));
        writer.Write(question.RequiresTask);
    }

    public static LiveQuestion ReadQuestion(BinaryReader reader)
    {
        (string task, double[] features, double level, double weight, double offset, double? time) = ReadRow(reader);
        return new(task, features, level, offset, time, weight, reader.ReadBoolean());
    }

    public static byte[] PackIntervals(ReadOnlySpan<PredictionInterval> intervals) =>
        MemoryMarshal.AsBytes(intervals).ToArray();

    public static ReadOnlySpan<PredictionInterval> OpenIntervals(byte[] body) =>
        MemoryMarshal.Cast<byte, PredictionInterval>(body);

    public static byte[] PackState(LiveTaskState state) => Pack(writer =>
    {
        writer.Write(state.Rows);
        writer.Write(state.Cluster);
        writer.Write(state.IsOutlier);
        writer.Write(state.OutlierScore);
    });

    public static LiveTaskState OpenState(byte[] body)
    {
        using BinaryReader reader = Open(body);
        return new(reader.ReadInt64(), reader.ReadInt32(), reader.ReadBoolean(), reader.ReadDouble());
    }

    private static void WriteArray<T>(this BinaryWriter writer, ReadOnlySpan<T> items)
        where T : unmanaged
    {
        writer.Write7BitEncodedInt(items.Length);
        writer.Write(MemoryMarshal.AsBytes(items));
    }

    private static T[] ReadArray<T>(this BinaryReader reader)
        where T : unmanaged
    {
        var items = new T[reader.Read7BitEncodedInt()];
        reader.ReadExactly(MemoryMarshal.AsBytes(items.AsSpan()));
        return items;
    }

    private static void WriteUnless(this BinaryWriter writer, double? value, double? usual)
    {
        writer.Write(value != usual);
        if (value != usual)
        {
            writer.Write(value.GetValueOrDefault());
        }
    }

    private static double? ReadOptional(this BinaryReader reader) => reader.ReadBoolean() ? reader.ReadDouble() : null;
}
