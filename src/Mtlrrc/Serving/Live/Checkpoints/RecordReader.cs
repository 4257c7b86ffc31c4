using System.Buffers.Binary;
using static Mtlrrc.ModelReader;

namespace Mtlrrc;

/// <summary>
/// Reads what a <see cref="RecordWriter"/> wrote. No field of a record is read until its checksum has matched.
/// </summary>
internal sealed class RecordReader : IDisposable
{
    private const string Truncated = "it is truncated or damaged";

    private readonly Stream _stream;
    private readonly MemoryStream _buffer = new();
    private readonly BinaryReader _fields;
    private long _left;
    private uint _checksum;

    public RecordReader(Stream stream)
    {
        _stream = stream;
        _fields = new(_buffer);
        Span<byte> signature = stackalloc byte[RecordWriter.Signature.Length];
        stream.ReadAtLeast(signature, signature.Length, throwOnEndOfStream: false);
        Require(
            signature.SequenceEqual(RecordWriter.Signature),
            "it is not a live model's checkpoint. A model file opens with MultiTaskModel.Load");
        _left = stream.Length - signature.Length;
        uint version = ReadWord();
        Require(version > 0, Truncated);
        Require(
            version <= RecordWriter.Version,
            $"it has format version {version}, which is newer than this release reads ({RecordWriter.Version}); update Mtlrrc");
    }

    /// <summary>Returns a count of records if the rest of the file has room for them.</summary>
    public int Plausible(int count)
    {
        Require(count >= 0 && count <= Math.Min(Limits.Tasks, _left / (2 * sizeof(uint))), Truncated);
        return count;
    }

    /// <summary>The fields of the next record.</summary>
    public BinaryReader Next()
    {
        uint length = ReadWord();
        Require(length <= Math.Min(_left, Array.MaxLength), Truncated);
        _buffer.SetLength(length);
        _buffer.Position = 0;
        Span<byte> record = _buffer.GetBuffer().AsSpan(0, (int)length);
        Read(record);
        _checksum = RecordWriter.Checksum(_checksum, record);
        Require(ReadWord() == _checksum, "its bytes do not match their checksum, so it is damaged");
        return _fields;
    }

    public void RequireEnd() => Require(_left == 0, "it has bytes after its last task, so it is damaged");

    public void Dispose()
    {
        _fields.Dispose();
        _buffer.Dispose();
    }

    private uint ReadWord()
    {
        Span<byte> bytes = stackalloc byte[sizeof(uint)];
        Read(bytes);
        return BinaryPrimitives.ReadUInt32LittleEndian(bytes);
    }

    private void Read(Span<byte> bytes)
    {
        Require(bytes.Length <= _left, Truncated);
        _stream.ReadExactly(bytes);
        _left -= bytes.Length;
    }
}
