using System.Buffers;
using System.Text;
using System.Text.Unicode;

namespace Mtlrrc.Cli;

/// <summary>Decodes a file or pipe in one pass, and lets its opening lines be examined before they are read.</summary>
internal sealed class TextSource : TextReader
{
    private const int BlockSize = 1 << 16;
    private const int LongestHead = 1 << 23;

    private static readonly Encoding Windows1252 = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    private readonly string _file;
    private readonly TableStream _stream;
    private readonly ReadOptions _options;
    private readonly byte[] _bytes = new byte[BlockSize];
    private readonly char[] _chars = new char[BlockSize];
    private Memory<byte> _undecoded;
    private ReadOnlyMemory<char> _unread;
    private Decoder? _wideDecoder;
    private bool _started;
    private bool _ended;
    private bool _sawLegacyByte;

    public TextSource(string file, TableStream stream, ReadOptions options)
    {
        _file = file;
        _options = options;
        _stream = stream;
    }

    /// <summary>Returns about <paramref name="lines"/> whole lines from the start, leaving them unread.</summary>
    public string PeekHead(int lines)
    {
        var builder = new StringBuilder();
        int feeds = 0, returns = 0;
        while (!_ended && Math.Max(feeds, returns) < lines && builder.Length < LongestHead)
        {
            ReadOnlySpan<char> block = DecodeBlock().Span;
            feeds += block.Count('\n');
            returns += block.Count('\r');
            builder.Append(block);
        }

        string head = builder.ToString();
        _unread = head.AsMemory();
        int lastBreak = head.AsSpan().LastIndexOfAny('\r', '\n');
        return _ended || lastBreak < 0 ? head : head[..lastBreak];
    }

    /// <summary>Passes over the start of the peeked text.</summary>
    public void Skip(int characters) => _unread = _unread[characters..];

    public override int Read(char[] buffer, int index, int count) => Read(buffer.AsSpan(index, count));

    public override int Read(Span<char> buffer)
    {
        while (_unread.IsEmpty && !_ended)
        {
            _unread = DecodeBlock();
        }

        int count = Math.Min(buffer.Length, _unread.Length);
        _unread.Span[..count].CopyTo(buffer);
        _unread = _unread[count..];
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        _stream.Dispose();
        base.Dispose(disposing);
    }

    private ReadOnlyMemory<char> DecodeBlock()
    {
        FillBytes();
        if (!_started)
        {
            _started = true;
            DetectEncoding();
        }

        int count = _wideDecoder is null ? DecodeUtf8() : DecodeWide(_wideDecoder);
        return _chars.AsSpan(0, count).Contains('\0')
            ? throw InputException.In(_file, "holds zero bytes, so it is damaged or not text. Save it as CSV.")
            : _chars.AsMemory(0, count);
    }

    private void FillBytes()
    {
        _undecoded.CopyTo(_bytes);
        Memory<byte> free = _bytes.AsMemory(_undecoded.Length);
        int count = _stream.Fill(free);
        _ended = count < free.Length;
        _undecoded = _bytes.AsMemory(0, _undecoded.Length + count);
    }

    private void DetectEncoding()
    {
        (int codePage, int markLength) = _undecoded.Span switch
        {
            [0xEF, 0xBB, 0xBF, ..] => (0, 3),
            [0xFF, 0xFE, 0, 0, ..] => (12000, 4),
            [0, 0, 0xFE, 0xFF, ..] => (12001, 4),
            [0xFF, 0xFE, ..] => (1200, 2),
            [0xFE, 0xFF, ..] => (1201, 2),
            [not 0, 0, not 0, 0, ..] => (1200, 0),
            [0, not 0, 0, not 0, ..] => (1201, 0),
            [0x1F, 0x8B, ..] or [0x50, 0x4B, 3, 4, ..] or [(byte)'P', (byte)'A', (byte)'R', (byte)'1', 0x15, ..]
                or [0x28, 0xB5, 0x2F, 0xFD, ..] or [0xFD, 0x37, 0x7A, ..]
                or [(byte)'B', (byte)'Z', (byte)'h', _, 0x31, 0x41, ..] =>
                throw InputException.In(
                    _file, "this is packed in a way that cannot be read. Unpack it, or use gzip on the CSV file."),
            [(byte)'{', (byte)'"' or (byte)'\r' or (byte)'\n', ..] =>
                throw InputException.In(_file, "this is JSON, where a CSV file is expected."),
            _ => (0, 0),
        };
        _undecoded = _undecoded[markLength..];
        if (codePage != 0)
        {
            _wideDecoder = Encoding.GetEncoding(
                codePage, EncoderFallback.ExceptionFallback, DecoderFallback.ExceptionFallback).GetDecoder();
        }
    }

    private int DecodeWide(Decoder decoder)
    {
        try
        {
            int count = decoder.GetChars(_undecoded.Span, _chars, flush: _ended);
            _undecoded = default;
            return count;
        }
        catch (DecoderFallbackException)
        {
            throw InputException.In(_file, "its UTF-16 or UTF-32 text is damaged or cut short. Save it again as UTF-8.");
        }
    }

    // A pipe cannot be read again in another encoding, so the fallback is byte by byte.
    private int DecodeUtf8()
    {
        int count = 0;
        while (true)
        {
            OperationStatus status = Utf8.ToUtf16(
                _undecoded.Span,
                _chars.AsSpan(count),
                out int read,
                out int written,
                replaceInvalidSequences: false,
                isFinalBlock: _ended);
            _undecoded = _undecoded[read..];
            count += written;
            if (status != OperationStatus.InvalidData)
            {
                return count;
            }

            count += Windows1252.GetChars(_undecoded.Span[..1], _chars.AsSpan(count));
            _undecoded = _undecoded[1..];
            if (!_sawLegacyByte)
            {
                _sawLegacyByte = true;
                _options.Notify(_file, "not valid UTF-8, so read as Windows-1252. If names look wrong, save it as UTF-8.");
            }
        }
    }
}
