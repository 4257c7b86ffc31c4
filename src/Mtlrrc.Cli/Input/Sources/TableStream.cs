using System.IO.Compression;

namespace Mtlrrc.Cli;

/// <summary>The formats that a table's file can have.</summary>
internal enum TableFormat
{
    Text,
    Parquet,
    Workbook,
}

/// <summary>The bytes of a table, from a file or pipe. Text may be gzipped.</summary>
internal sealed class TableStream(string file, ReadOptions options) : IDisposable
{
    private const int BlockSize = 1 << 16;

    private readonly Stream _raw = InputFile.Open(file);
    private byte[] _start = [];
    private Stream? _text;
    private bool _rawEnded;

    /// <summary>Tells the format by the first bytes, since a pipe has no name. It must be called first.</summary>
    public TableFormat Sniff()
    {
        byte[] start = new byte[5];
        _start = start[..Guard(() => _raw.ReadAtLeast(start, start.Length, throwOnEndOfStream: false))];
        return _start switch
        {
            // The fifth byte tells Parquet from a header whose first name starts with PAR1.
            [(byte)'P', (byte)'A', (byte)'R', (byte)'1', < 0x20 and not (9 or 10 or 13) or (byte)'&'] =>
                TableFormat.Parquet,
            [0x50, 0x4B, 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..] => TableFormat.Workbook,
            _ => TableFormat.Text,
        };
    }

    /// <summary>The whole file, for a format that keeps its index at the end. A pipe is held in memory.</summary>
    public Stream Seekable() => Guard<Stream>(() =>
    {
        if (_raw.CanSeek)
        {
            _raw.Position = 0;
            return new BufferedStream(_raw);
        }

        var copy = new MemoryStream();
        copy.Write(_start);
        _raw.CopyTo(copy);
        copy.Position = 0;
        return copy;
    });

    /// <summary>Fills the buffer with the bytes of text, unless they end first.</summary>
    public int Fill(Memory<byte> buffer)
    {
        _text ??= _start is [0x1F, 0x8B, ..]
            ? new GZipStream(new BlockStream(Blocks()), CompressionMode.Decompress)
            : new BlockStream(Blocks());
        int count = Guard(() => _text.ReadAtLeast(buffer.Span, buffer.Length, throwOnEndOfStream: false));

        // GZipStream ends in silence at anything after a member that is not another member.
        if (count < buffer.Length && !_rawEnded)
        {
            throw InputException.In(
                file,
                "this gzip file has other bytes between or after its parts. Unpack the parts, or compress it again.");
        }

        if (_raw.CanSeek && _raw.Length > 0)
        {
            options.Progress?.Invoke((double)_raw.Position / _raw.Length);
        }

        return count;
    }

    public void Dispose()
    {
        _text?.Dispose();
        _raw.Dispose();
    }

    private IEnumerable<ReadOnlyMemory<byte>> Blocks()
    {
        yield return _start;

        byte[] block = new byte[BlockSize];
        while (_raw.Read(block) is > 0 and int count)
        {
            yield return block.AsMemory(0, count);
        }

        _rawEnded = true;
    }

    private T Guard<T>(Func<T> read)
    {
        CancellationToken cancellation = options.Cancellation;
        cancellation.ThrowIfCancellationRequested();
        try
        {
            // A read from an idle pipe cannot be interrupted, but the wait for it can.
            return _raw.CanSeek
                ? read()
                : Task.Run(read, cancellation).WaitAsync(cancellation).GetAwaiter().GetResult();
        }
        catch (InvalidDataException)
        {
            throw InputException.In(file, "this gzip file is damaged or cut short. Copy or compress it again.");
        }
        catch (IOException e)
        {
            throw InputException.In(file, $"cannot be read: {e.Message}");
        }
    }
}
