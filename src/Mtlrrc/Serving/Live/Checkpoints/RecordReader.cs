using System.Buffers.Binary;
using static Mtlrrc.ModelReader;

namespace Mtlrrc;

/// <summary>
/// Reads what a <see cref="RecordWriter"/> wrote. No field of a record is read until its checksum has matched.
/// </summary>
internal sealed class RecordReader : IDisposable
{
    private const string Truncated = "it is truncated or damaged";

    // A record is read this much at a time, so that a damaged length cannot ask for memory that no bytes will fill.
    private const int Chunk = 1 << 20;

    private readonly Stream _stream;
    private readonly MemoryStream _buffer = new();
    private readonly BinaryReader _fields;
    private uint _checksum;

    private RecordReader(Stream stream, RecordKind kind)
    {
        _stream = stream;
        _fields = new(_buffer);
        Span<byte> signature = stackalloc byte[kind.Signature.Length];
        stream.ReadAtLeast(signature, signature.Length, throwOnEndOfStream: false);
        Require(signature.SequenceEqual(kind.Signature), $"it is not {kind.Name}");
        Version = ReadWord();
        Require(Version > 0, Truncated);
        Require(
            Version <= kind.Version,
            $"it has format version {Version}, which is newer than this release reads ({kind.Version}); update Mtlrrc");
    }

    public uint Version { get; }

    /// <summary>Reads a whole frame.</summary>
    /// <exception cref="InvalidDataException">
    /// It starts with <paramref name="subject"/>, and names the cause.
    /// </exception>
    public static T Read<T>(Stream stream, RecordKind kind, string subject, Func<RecordReader, T> read)
    {
        try
        {
            using var records = new RecordReader(stream, kind);
            T result = read(records);
            Require(stream.ReadByte() < 0, "it has bytes after its last task, so it is damaged");
            return result;
        }
        catch (Exception error) when (error is InvalidDataException or EndOfStreamException or FormatException)
        {
            string cause = error is InvalidDataException ? error.Message.TrimEnd('.') : "a record is incomplete";
            throw new InvalidDataException($"{subject} cannot be loaded: {cause}.", error);
        }
    }

    /// <summary>Reads a frame of one record.</summary>
    public static T Message<T>(ReadOnlySpan<byte> bytes, RecordKind kind, string subject, Func<BinaryReader, T> read) =>
        Read(new MemoryStream(bytes.ToArray()), kind, subject, records => read(records.Next()));

    /// <summary>The fields of the next record.</summary>
    public BinaryReader Next()
    {
        uint length = ReadWord();
        Require(length <= Array.MaxLength, Truncated);
        _buffer.SetLength(0);
        for (int done = 0; done < length; done = (int)_buffer.Length)
        {
            _buffer.SetLength(Math.Min(length, (long)done + Chunk));
            Fill(_buffer.GetBuffer().AsSpan(done..(int)_buffer.Length));
        }

        _buffer.Position = 0;
        _checksum = RecordWriter.Checksum(_checksum, _buffer.GetBuffer().AsSpan(0, (int)length));
        Require(ReadWord() == _checksum, "its bytes do not match their checksum, so it is damaged");
        return _fields;
    }

    public void Dispose()
    {
        _fields.Dispose();
        _buffer.Dispose();
    }

    private uint ReadWord()
    {
        Span<byte> bytes = stackalloc byte[sizeof(uint)];
        Fill(bytes);
        return BinaryPrimitives.ReadUInt32LittleEndian(bytes);
    }

    private void Fill(Span<byte> bytes) =>
        Require(_stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false) == bytes.Length, Truncated);
}
