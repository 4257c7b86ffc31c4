namespace Mtlrrc;

/// <summary>All of a live model but its tasks.</summary>
internal sealed record LiveHeader(
    LivePopulation Population, SharedState Shared, LiveOptions Options, RecentEvents Events);

/// <summary>The fields of a checkpoint's records, as docs/checkpoint.md lists them.</summary>
internal static class Checkpoint
{
    /// <summary>Every task must be of this epoch.</summary>
    public static void Write(Stream stream, LiveEpoch epoch, LiveOptions options)
    {
        using var records = new RecordWriter(stream, RecordKind.Checkpoint);
        void Start(int numbers, int tasks)
        {
            records.Fields.Write(numbers);
            WriteHeader(records.Fields, epoch, options);
            records.EndRecord();
        }

        // A task waits only while it is copied, never for the disk.
        epoch.Tasks.Walk(Start, slot => WriteTask(records.Fields, epoch.Tasks, slot), records.EndRecord);
        stream.Flush();
    }

    public static void WriteHeader(BinaryWriter fields, LiveEpoch epoch, LiveOptions options)
    {
        fields.Write(options.HalfLife ?? 0);
        fields.Write(options.ScreensRows);
        epoch.Population.Write(fields);
        epoch.Updaters.Flush();
        epoch.Shared.Write(fields);
        epoch.Events.Write(fields);
    }

    public static LiveHeader ReadHeader(BinaryReader fields)
    {
        var options = new LiveOptions { HalfLife = ReadHalfLife(fields), ScreensRows = fields.ReadBoolean() };
        var population = LivePopulation.Read(fields);
        var header = new LiveHeader(population, SharedState.Read(fields, population.Design), options, new());
        header.Events.Read(fields);
        return header;
    }

    public static double? ReadHalfLife(BinaryReader fields) => fields.ReadDouble() switch
    {
        0 => null,
        >= 1 and double rows => rows,
        _ => throw BinaryFields.OutOfRange(),
    };

    /// <summary>Writes nothing for an empty slot.</summary>
    public static void WriteTask(BinaryWriter fields, TaskTable tasks, TaskSlot slot)
    {
        if (slot.IsEmpty)
        {
            return;
        }

        fields.Write(tasks.IdOf(slot));
        fields.Write(slot.Control.RowCount);
        slot.State.Write(fields);
        for (RivalKind kind = 0; (int)kind < RivalGroup.States; kind++)
        {
            RivalScore score = slot.Control.Rivals > 0 ? tasks.Rivals.Of(slot.Control).ScoreOf(kind) : default;
            fields.Write(score.Life > 0);
            if (score.Life > 0)
            {
                fields.WriteNumbers(score.Lead, score.Wins, score.Life);
                tasks.Rivals.Of(slot.Control)[kind].Write(fields);
            }
        }
    }
}

/// <summary>One task as it was read, whole and checked, before any model is changed by it.</summary>
internal sealed class TaskRecord(TaskLayout layout)
{
    private readonly double[] _state = new double[layout.Length];
    private double[] _rivals = [];
    private bool _hasRivals;

    public string Id { get; private set; } = "";

    public long RowCount { get; private set; }

    public TaskState State => new(_state, layout);

    /// <summary>Reads what <see cref="Checkpoint.WriteTask"/> wrote.</summary>
    public void Read(BinaryReader fields, int epoch)
    {
        ReadName(fields);
        State.Read(fields, epoch);
        for (RivalKind kind = 0; (int)kind < RivalGroup.States; kind++)
        {
            if (fields.ReadBoolean())
            {
                _rivals = _rivals.Length > 0 ? _rivals : new double[RivalGroup.Length(layout)];
                var rivals = new RivalGroup(_rivals, layout);
                rivals.Scores[..(_hasRivals ? 0 : RivalGroup.States)].Clear();
                double lead = fields.ReadNumber(), wins = fields.ReadSize(), life = fields.ReadSize();
                rivals.ScoreOf(kind) = new() { Lead = lead, Wins = wins, Life = life };
                rivals[kind].Read(fields, epoch);
                _hasRivals = true;
            }
        }
    }

    /// <summary>Reads the id and the count of rows, with which a record of any format starts.</summary>
    public void ReadName(BinaryReader fields) =>
        (Id, RowCount, _hasRivals) = (fields.ReadString(), fields.ReadInt64(), false);

    /// <summary>Moves the common level that the task and its rivals last saw, for a model with a time.</summary>
    public void ShiftCommonLevel(double shift)
    {
        State.Filter.State.Common += shift;
        for (RivalKind kind = 0; _hasRivals && (int)kind < RivalGroup.States; kind++)
        {
            new RivalGroup(_rivals, layout)[kind].Filter.State.Common += shift;
        }
    }

    /// <summary>Gives a locked slot the task's count and rivals.</summary>
    public void Complete(TaskTable tasks, TaskSlot slot)
    {
        slot.Control.RowCount = RowCount;
        tasks.Rivals.Return(ref slot.Control);
        if (_hasRivals && tasks.Rivals.TryLend(ref slot.Control))
        {
            _rivals.CopyTo(tasks.Rivals.Of(slot.Control).Numbers);
        }
    }
}
