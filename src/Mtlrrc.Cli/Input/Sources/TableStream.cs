using System.IO.Compression;

namespace Mtlrrc.Cli;

/// <summary>The bytes of a table's text, from a file or pipe that holds it plainly, gzipped or as Parquet.</summary>
internal sealed class TableStream : IDisposable
{
    private readonly string _file;
    private readonly ReadOptions _options;
    private readonly Stream _raw;
    private Stream? _text;

    public TableStream(string file, ReadOptions options)
    {
        _file = file;
        _options = options;
        _raw = InputFile.Open(file);
    }

    /// <summary>Known once something has been read.</summary>
    public bool IsParquet { get; private set; }

    /// <summary>Fills the buffer, unless the table ends first.</summary>
    public int Fill(Memory<byte> buffer)
    {
        CancellationToken cancellation = _options.Cancellation;
        cancellation.ThrowIfCancellationRequested();
        try
        {
            // A read from an idle pipe cannot be interrupted, but the wait for it can.
            int count = _raw.CanSeek
                ? Read()
                : Task.Run(Read, cancellation).WaitAsync(cancellation).GetAwaiter().GetResult();
            if (_raw.CanSeek && _raw.Length > 0 && !IsParquet)
            {
                _options.Progress?.Invoke((double)_raw.Position / _raw.Length);
            }

            return count;
        }
        catch (InvalidDataException)
        {
            throw InputException.In(_file, "this gzip file is damaged or cut short. Copy or compress it again.");
        }
        catch (IOException e)
        {
            throw InputException.In(_file, $"cannot be read: {e.Message}");
        }

        int Read() => (_text ??= Unpack()).ReadAtLeast(buffer.Span, buffer.Length, throwOnEndOfStream: false);
    }

    public void Dispose()
    {
        _text?.Dispose();
        _raw.Dispose();
    }

    private static IEnumerable<ReadOnlyMemory<byte>> Resume(byte[] start, Stream rest)
    {
        yield return start;
        byte[] block = new byte[1 << 16];
        while (rest.Read(block) is > 0 and int count)
        {
            yield return block.AsMemory(0, count);
        }
    }

    // The format is told by the first bytes, since a pipe has no name. It cannot be rewound either.
    private Stream Unpack()
    {
        byte[] start = new byte[5];
        start = start[.._raw.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)];
        Stream whole = _raw.CanSeek ? _raw : new BlockStream(Resume(start, _raw));
        if (_raw.CanSeek)
        {
            _raw.Position -= start.Length;
        }

        // The fifth byte tells Parquet from a header whose first name starts with PAR1.
        IsParquet = start is [(byte)'P', (byte)'A', (byte)'R', (byte)'1', < 0x20 and not (9 or 10 or 13) or (byte)'&'];
        return IsParquet ? new BlockStream(ParquetText.Blocks(_file, whole, _options))
            : start is [0x1F, 0x8B, ..] ? new GZipStream(whole, CompressionMode.Decompress, leaveOpen: true)
            : whole;
    }
}
