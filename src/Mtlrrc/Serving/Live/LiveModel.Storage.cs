namespace Mtlrrc;

public sealed partial class LiveModel
{
    /// <summary>
    /// Reads a checkpoint. On the same kind of processor, the model goes on bit for bit as the saved one would have.
    /// </summary>
    /// <exception cref="InvalidDataException">
    /// The file is truncated, damaged, of a newer format, or not a checkpoint.
    /// </exception>
    /// <exception cref="IOException">The file cannot be read.</exception>
    public static LiveModel Load(string path)
    {
        using Stream stream = AtomicFile.OpenRead(path);
        return RecordReader.Read(stream, RecordKind.Checkpoint, $"The checkpoint '{path}'", Read);
    }

    /// <summary>The same from the rest of a stream, which need not seek and is left open.</summary>
    /// <exception cref="InvalidDataException">
    /// The data is truncated, damaged, of a newer format, or not a checkpoint.
    /// </exception>
    public static LiveModel Load(Stream stream)
    {
        ArgumentNullException.ThrowIfNull(stream);
        return RecordReader.Read(stream, RecordKind.Checkpoint, "The checkpoint", Read);
    }

    /// <summary>
    /// Writes a checkpoint while rows may go on arriving. It holds every row that was observed before the call, and
    /// each task as it was between two of its rows. An old file is replaced in one step, or left whole on failure.
    /// </summary>
    /// <exception cref="IOException">The file cannot be written.</exception>
    public void Save(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        Save(write => AtomicFile.Write(path, write));
    }

    /// <summary>The same to a stream, which need not seek and is left open.</summary>
    public void Save(Stream stream)
    {
        ArgumentNullException.ThrowIfNull(stream);
        Save(write => write(stream));
    }

    /// <summary>
    /// All that the model knows of one task, for <see cref="ImportTask"/>; null if there is no such task. The bytes
    /// stay valid after refreshes, and in any model with the same family, features and time.
    /// </summary>
    /// <param name="id">The task's id.</param>
    /// <param name="remove">Whether to remove the task in the same step, so that no row falls between the two.</param>
    public byte[]? ExportTask(string id, bool remove = false)
    {
        if (!remove)
        {
            return Export(id, removes: false);
        }

        lock (_tasks.Gate)
        {
            byte[]? bytes = Export(id, removes: true);
            _tasks.Trim();
            return bytes;
        }
    }

    /// <summary>
    /// Adds a task that was exported, or replaces the one with its id, and returns its number. It predicts as it would
    /// had it been in this model all along.
    /// </summary>
    /// <exception cref="InvalidDataException">The bytes are damaged, or of a model with other columns.</exception>
    /// <exception cref="InsufficientMemoryException">The heap is at its limit.</exception>
    public int ImportTask(ReadOnlySpan<byte> exported)
    {
        var record = new TaskRecord(_tasks.Layout);
        string fingerprint = RecordReader.Message(exported, RecordKind.Task, "The task", fields =>
        {
            bool isSameKind = fields.ReadString() == Epoch.Signature;
            ModelReader.Require(isSameKind, "it is of a model with another family, features or time");
            string population = fields.ReadString();
            (double now, double common) = (fields.ReadNumber(), fields.ReadNumber());
            record.Read(fields, epoch: 0);

            // Each model sums its own tasks' moves. One that is ahead of the task's is taken to be the same, later on.
            if (Epoch.Shared.Timeline is { } timeline && timeline.Now <= now)
            {
                record.ShiftCommonLevel(timeline.CommonAt(now) - common);
            }

            return population;
        });
        lock (_tasks.Gate)
        {
            LiveEpoch epoch = Epoch;
            bool isClassified = fingerprint == epoch.Population.Fingerprint
                && record.State.Header.Cluster < ClusterCount;
            bool isNew = !_tasks.TryFind(record.Id, out int task);
            record.State.Header.Epoch = epoch.Population.Epoch;
            if (!isClassified)
            {
                using UpdaterPool.Lease lease = epoch.Updaters.Rent();
                lease.Updater.Posteriors.Classify(record.State);
            }

            using TaskSlot slot = isNew ? _tasks.Add(record.Id, record.State) : Lock(task);
            slot.Publish(record.State);
            record.Complete(_tasks, slot);
            _events.NoteChange();
            if (!isClassified && slot.Control.Rivals > 0)
            {
                using UpdaterPool.Lease lease = epoch.Updaters.Rent();
                lease.Updater.ReclassifyRivals(slot, keepsUnits: false);
            }

            if (isNew)
            {
                LiveMetrics.TaskAdded();
            }

            return slot.Control.Tenant - 1;
        }
    }

    private static LiveModel Read(RecordReader records)
    {
        BinaryReader fields = records.Next();
        int numbers = fields.ReadInt32();
        bool isFirstFormat = records.Version == 1;
        var live = new LiveModel(isFirstFormat ? FirstCheckpoint.ReadHeader(fields) : Checkpoint.ReadHeader(fields));
        var record = new TaskRecord(live._tasks.Layout);
        for (int number = 0; number < numbers; number++)
        {
            fields = records.Next();
            if (fields.BaseStream.Length == 0)
            {
                live._tasks.Skip();
                continue;
            }

            if (isFirstFormat)
            {
                FirstCheckpoint.ReadTask(fields, live._epoch, record);
            }
            else
            {
                record.Read(fields, live._epoch.Population.Epoch);
            }

            ModelReader.Require(!live._tasks.TryFind(record.Id, out _), "a task appears twice");
            ModelReader.Require(record.State.Header.Cluster < live.ClusterCount, "a cluster is out of range");
            using TaskSlot slot = live._tasks.Add(record.Id, record.State, fillsVacancy: false);
            record.Complete(live._tasks, slot);
        }

        return live;
    }

    private void Save(Action<Action<Stream>> open) => Measure(LiveMetrics.Checkpoint, () =>
    {
        lock (_switching)
        {
            LiveEpoch epoch = Epoch;
            open(stream => Checkpoint.Write(stream, epoch, Options));
        }
    });

    private byte[]? Export(string id, bool removes)
    {
        ArgumentNullException.ThrowIfNull(id);
        string signature = Epoch.Signature;
        (double now, double common) = Epoch.Shared.CommonLevel();
        using var bytes = new MemoryStream();
        using var records = new RecordWriter(bytes, RecordKind.Task);
        using TaskSlot slot = _tasks.Lock(id);
        if (slot.IsEmpty)
        {
            return null;
        }

        records.Fields.Write(signature);
        records.Fields.Write(EpochOf(slot.State)!.Population.Fingerprint);
        records.Fields.WriteNumbers(now, common);
        Checkpoint.WriteTask(records.Fields, _tasks, slot);
        records.EndRecord();
        byte[] exported = bytes.ToArray();
        if (removes)
        {
            _tasks.Remove(slot);
            _events.NoteChange();
            LiveMetrics.TaskRemoved();
        }

        return exported;
    }
}
