using System.Buffers.Binary;
using System.Numerics;

namespace Mtlrrc;

/// <summary>What a frame holds.</summary>
/// <param name="Signature">Its first eight bytes.</param>
/// <param name="Name">What it is called in a refusal of other bytes.</param>
/// <param name="Version">The format that this release writes.</param>
internal sealed record RecordKind(byte[] Signature, string Name, int Version)
{
    public static RecordKind Checkpoint { get; } =
        new([.. "MTLRLIVE"u8], "a live model's checkpoint. A model file opens with MultiTaskModel.Load", 2);

    public static RecordKind Task { get; } = new([.. "MTLRTASK"u8], "an exported task", 1);

    public static RecordKind Population { get; } = new([.. "MTLRPOPN"u8], "an exported population", 1);

    public static RecordKind Report { get; } = new([.. "MTLRRPRT"u8], "a shard's report", 1);

    public static RecordKind Sums { get; } = new([.. "MTLRSUMS"u8], "a shard's sums", 1);
}

/// <summary>
/// Writes a checkpoint's frame: a signature, a version, and records that each have a length and a checksum.
/// </summary>
internal sealed class RecordWriter : IDisposable
{
    private readonly Stream _stream;
    private readonly MemoryStream _buffer = new();
    private uint _checksum;

    public RecordWriter(Stream stream, RecordKind kind)
    {
        _stream = stream;
        Fields = new(_buffer);
        stream.Write(kind.Signature);
        WriteWord((uint)kind.Version);
    }

    /// <summary>Takes the fields of the next record.</summary>
    public BinaryWriter Fields { get; }

    /// <summary>
    /// Continues a CRC-32C. It runs on through the records, so one that is moved or repeated is noticed too.
    /// </summary>
    public static uint Checksum(uint earlier, ReadOnlySpan<byte> bytes)
    {
        uint sum = ~earlier;
        for (; bytes.Length >= sizeof(ulong); bytes = bytes[sizeof(ulong)..])
        {
            sum = BitOperations.Crc32C(sum, BinaryPrimitives.ReadUInt64LittleEndian(bytes));
        }

        foreach (byte value in bytes)
        {
            sum = BitOperations.Crc32C(sum, value);
        }

        return ~sum;
    }

    /// <summary>A frame of one record.</summary>
    public static byte[] Message(RecordKind kind, Action<BinaryWriter> write)
    {
        using var bytes = new MemoryStream();
        using var records = new RecordWriter(bytes, kind);
        write(records.Fields);
        records.EndRecord();
        return bytes.ToArray();
    }

    public void EndRecord()
    {
        ReadOnlySpan<byte> record = _buffer.GetBuffer().AsSpan(0, (int)_buffer.Length);
        _checksum = Checksum(_checksum, record);
        WriteWord((uint)record.Length);
        _stream.Write(record);
        WriteWord(_checksum);
        _buffer.SetLength(0);
    }

    public void Dispose()
    {
        Fields.Dispose();
        _buffer.Dispose();
    }

    private void WriteWord(uint value)
    {
        Span<byte> bytes = stackalloc byte[sizeof(uint)];
        BinaryPrimitives.WriteUInt32LittleEndian(bytes, value);
        _stream.Write(bytes);
    }
}
