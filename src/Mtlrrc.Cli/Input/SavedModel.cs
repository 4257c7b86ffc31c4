namespace Mtlrrc.Cli;

/// <summary>A model with the columns that it reads. It comes from a model file or from a checkpoint.</summary>
internal sealed record SavedModel(MultiTaskModel Model, DataSchema Schema)
{
    private static ReadOnlySpan<byte> CheckpointMark => "MTLRLIVE"u8;

    public static SavedModel Load(string file) => Read(file, (stream, isCheckpoint) =>
    {
        using LiveModel? live = isCheckpoint ? LiveModel.Load(stream) : null;
        MultiTaskModel model = live?.ToModel() ?? MultiTaskModel.Load(stream);
        return new SavedModel(model, model.Schema);
    });

    public static (LiveModel Live, DataSchema Schema) LoadCheckpoint(string file) => Read(file, (stream, isCheckpoint) =>
    {
        LiveModel live = isCheckpoint
            ? LiveModel.Load(stream)
            : throw new InvalidDataException("this is not a checkpoint, so it cannot learn. Make one with fit --live.");
        return (live, live.Schema);
    });

    private static T Read<T>(string file, Func<Stream, bool, T> read)
    {
        try
        {
            using Stream stream = Rewindable(InputFile.Open(file));
            Span<byte> start = stackalloc byte[CheckpointMark.Length];
            stream.Seek(-stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false), SeekOrigin.Current);
            return read(stream, start.SequenceEqual(CheckpointMark));
        }
        catch (Exception e) when (e is InvalidDataException or IOException)
        {
            bool isData = file.EndsWith(".csv", StringComparison.OrdinalIgnoreCase);
            throw InputException.In(file, e.Message + (isData ? " The model comes first, then the data." : ""));
        }
    }

    private static Stream Rewindable(Stream source)
    {
        if (source.CanSeek)
        {
            return new BufferedStream(source);
        }

        using (source)
        {
            var copy = new MemoryStream();
            source.CopyTo(copy);
            copy.Position = 0;
            return copy;
        }
    }
}
