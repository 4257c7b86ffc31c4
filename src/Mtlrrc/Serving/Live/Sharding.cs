namespace Mtlrrc;

/// <summary>
/// Spreads one live model over several, each of which holds some of the tasks. Everything passes as bytes that are
/// checked when read, and no step needs all tasks in one place. Move tasks with <see cref="LiveModel.ExportTask"/>.
/// </summary>
public static class Sharding
{
    /// <summary>All of a model but its tasks.</summary>
    public static byte[] ExportPopulation(LiveModel model)
    {
        ArgumentNullException.ThrowIfNull(model);
        return model.WithOneEpoch(epoch =>
            RecordWriter.Message(
                RecordKind.Population, fields => Checkpoint.WriteHeader(fields, epoch, model.Options)));
    }

    /// <summary>
    /// Classifies a shard's tasks under an exported population, or makes a shard with no tasks from it.
    /// </summary>
    /// <param name="model">
    /// The shard, whose sums stay as they are; null for a new one, which has no sums of its own.
    /// </param>
    /// <param name="population">From <see cref="ExportPopulation"/>.</param>
    /// <returns>The shard.</returns>
    /// <exception cref="InvalidDataException">The bytes are damaged, or of a model with other columns.</exception>
    public static LiveModel ImportPopulation(LiveModel? model, ReadOnlySpan<byte> population)
    {
        const string Subject = "The population";
        LiveHeader header = RecordReader.Message(population, RecordKind.Population, Subject, fields =>
        {
            LiveHeader read = Checkpoint.ReadHeader(fields);
            bool suits = model is null || model.Epoch.Signature == LiveEpoch.SignatureOf(read.Population, read.Shared);
            return suits
                ? read
                : throw new InvalidDataException("it is of a model with another family, features or time");
        });
        if (model is null)
        {
            SharedSums.Disown(header.Shared);
            return new(header with { Events = new() });
        }

        LivePopulation last = model.Epoch.Population;
        model.SwitchTo(header.Population.Fingerprint == last.Fingerprint ? last : header.Population);
        return model;
    }

    /// <summary>
    /// What a refresh needs of one of this many shards. The reports of all have a bounded size together.
    /// </summary>
    public static byte[] Report(LiveModel shard, int shardCount)
    {
        ArgumentNullException.ThrowIfNull(shard);
        var sample = MomentSample.Of(shard.Epoch.Tasks, Errors.AtLeast(1, shardCount), CancellationToken.None);
        return RecordWriter.Message(RecordKind.Report, sample.Write);
    }

    /// <summary>Refreshes a model from every shard's <see cref="Report"/>, in place of its own tasks.</summary>
    /// <exception cref="InvalidDataException">A report is damaged, or of a model with other columns.</exception>
    public static void Refresh(
        LiveModel coordinator, IEnumerable<byte[]> reports, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(coordinator);
        ArgumentNullException.ThrowIfNull(reports);
        var sample = new MomentSample(coordinator.Epoch.Tasks.Layout.Values);
        foreach (byte[] report in reports)
        {
            RecordReader.Message(report, RecordKind.Report, "A report", sample.Read);
        }

        coordinator.RefreshFrom(sample, cancellationToken);
    }

    /// <summary>What a model's own rows have said of the shared signals and the levels' effects.</summary>
    public static byte[] ExportSums(LiveModel model)
    {
        ArgumentNullException.ThrowIfNull(model);
        LiveEpoch epoch = model.Epoch;
        epoch.Updaters.Flush();
        return RecordWriter.Message(RecordKind.Sums, SharedSums.OwnOf(epoch.Shared).Write);
    }

    /// <summary>The sums of the rows of both.</summary>
    /// <exception cref="InvalidDataException">The bytes are damaged, or of models with different columns.</exception>
    public static byte[] AddSums(ReadOnlySpan<byte> left, ReadOnlySpan<byte> right) =>
        RecordWriter.Message(RecordKind.Sums, ReadSums(left).Add(1, ReadSums(right)).Write);

    /// <summary>Gives a model what the others' rows have said, in place of what it was given before.</summary>
    /// <param name="model">The model.</param>
    /// <param name="total">The sums of every shard, and of any model that they all started from.</param>
    /// <param name="own">
    /// The model's part of that total. If it is empty, the total becomes the model's own, as when shards are joined.
    /// </param>
    /// <exception cref="InvalidDataException">The bytes are damaged, or of a model with other columns.</exception>
    public static void ImportSums(LiveModel model, ReadOnlySpan<byte> total, ReadOnlySpan<byte> own)
    {
        ArgumentNullException.ThrowIfNull(model);
        SharedSums sums = own.IsEmpty ? ReadSums(total) : ReadSums(total).Add(-1, ReadSums(own));
        sums.WriteInto(model.Epoch.Shared, asOwn: own.IsEmpty);
    }

    private static SharedSums ReadSums(ReadOnlySpan<byte> bytes) =>
        RecordReader.Message(bytes, RecordKind.Sums, "The sums", SharedSums.Read);
}
