using System.Buffers.Binary;
using System.Numerics;

namespace Mtlrrc;

/// <summary>
/// Writes a checkpoint's frame: a signature, a version, and records that each have a length and a checksum.
/// </summary>
internal sealed class RecordWriter : IDisposable
{
    public const int Version = 1;

    private readonly Stream _stream;
    private readonly MemoryStream _buffer = new();
    private uint _checksum;

    public RecordWriter(Stream stream)
    {
        _stream = stream;
        Fields = new(_buffer);
        stream.Write(Signature);
        WriteWord(Version);
    }

    public static ReadOnlySpan<byte> Signature => "MTLRLIVE"u8;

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
