using System.IO.Hashing;
using System.Text;

namespace Mtlrrc;

/// <summary>
/// What a shard's log adds up to. Applying an entry depends on nothing but the entry and the state, so a replay gives
/// the same state. One thread applies and saves; any may read the model.
/// </summary>
internal sealed class ShardState(LiveModel model, Receipts receipts, long populationVersion, ulong sumsHash)
{
    private const byte Format = 1;

    // A task is described by its number, which a removal frees for another.
    private readonly Lock _removing = new();

    public LiveModel Model => model;

    public Receipts Receipts => receipts;

    public long PopulationVersion { get; private set; } = populationVersion;

    /// <summary>Names the total that the last merge brought, so that a merge with no news writes nothing.</summary>
    public ulong SumsHash { get; private set; } = sumsHash;

    public static ulong Hash(byte[] sums) => XxHash3.HashToUInt64(sums);

    public static Command ImportPopulation(long version, byte[] population) => new(
        CommandKind.ImportPopulation,
        Wire.Pack(writer =>
        {
            writer.Write(version);
            writer.WriteBlock(population);
        }));

    public static Command ImportSums(byte[] total, byte[] own) => new(
        CommandKind.ImportSums,
        Wire.Pack(writer =>
        {
            writer.WriteBlock(total);
            writer.WriteBlock(own);
        }));

    public static ShardState Load(Stream stream)
    {
        using var reader = new BinaryReader(stream, Encoding.UTF8, leaveOpen: true);
        if (reader.ReadByte() != Format)
        {
            throw new InvalidDataException("A shard's snapshot is of a newer format.");
        }

        long populationVersion = reader.ReadInt64();
        ulong sumsHash = reader.ReadUInt64();
        var receipts = Receipts.Read(reader);
        return new(LiveModel.Load(stream), receipts, populationVersion, sumsHash);
    }

    public void Save(Stream stream)
    {
        using var writer = new BinaryWriter(stream, Encoding.UTF8, leaveOpen: true);
        writer.Write(Format);
        writer.Write(PopulationVersion);
        writer.Write(SumsHash);
        receipts.Write(writer);
        model.Save(stream);
    }

    /// <summary>Returns a reply for each command. If it throws, the state is of no more use.</summary>
    public Reply[] Apply(LogEntry entry)
    {
        receipts.Expire(entry.Time.UtcTicks);
        long expiry = entry.Time.UtcTicks + entry.KeyLifetime.Ticks;
        return Array.ConvertAll(entry.Commands, command => receipts.Find(command) ?? ApplyFresh(command, expiry));
    }

    public byte[] Describe(string id)
    {
        lock (_removing)
        {
            return Wire.PackState(LiveCalls.Describe(model, id));
        }
    }

    private Reply ApplyFresh(Command command, long expiry)
    {
        Reply reply;
        try
        {
            using BinaryReader body = Wire.Open(command.Body);
            reply = Reply.Of(Run(command.Kind, body));
        }
        catch (Exception error) when (
            error is ArgumentException or KeyNotFoundException or InvalidDataException or InvalidOperationException)
        {
            // A replay meets the same refusal. Want of memory is not among them, since a replay might not.
            reply = Reply.Of(error);
        }

        if (command.Key != Guid.Empty)
        {
            receipts.Add(command.Key, command.Fingerprint, reply, expiry);
        }

        return reply;
    }

    private byte[] Run(CommandKind kind, BinaryReader body) => kind switch
    {
        CommandKind.Observe => Observe(body, Wire.ReadRow, LiveCalls.Observe),
        CommandKind.ObserveValues => Observe(body, ValuesWire.Read, LiveCalls.Observe),
        CommandKind.AddTask => Add(body.ReadText()),
        CommandKind.RemoveTask => Remove(body.ReadText()),
        CommandKind.ImportPopulation => TakePopulation(body.ReadInt64(), body.ReadBlock()),
        CommandKind.ImportSums => TakeSums(body.ReadBlock(), body.ReadBlock()),
        _ => throw new NotSupportedException("A shard's log has a command of a newer format."),
    };

    // The reply has the model's time and step, if any, and then the refused rows by their places in this part.
    private byte[] Observe<TRow>(BinaryReader body, Func<BinaryReader, TRow> read, Func<LiveModel, TRow, bool> observe)
    {
        Refusals refusals = [];
        for (int row = 0; body.HasMore(); row++)
        {
            refusals.Offer(row, read(body), model, observe);
        }

        return Wire.Pack(writer =>
        {
            if (model.Drift is { } drift)
            {
                writer.Write(drift.LastTime);
                writer.Write(drift.Step);
            }

            foreach ((int row, string reason) in refusals)
            {
                writer.Write(row);
                writer.WriteText(reason);
            }
        });
    }

    private byte[] Add(string id)
    {
        model.GetOrAddTask(id);
        return Describe(id);
    }

    private byte[] Remove(string id)
    {
        lock (_removing)
        {
            return model.RemoveTask(id) ? [] : throw LiveCalls.NoSuchTask(id);
        }
    }

    private byte[] TakePopulation(long version, byte[] population)
    {
        if (version > PopulationVersion)
        {
            Sharding.ImportPopulation(model, population);
            PopulationVersion = version;
        }

        return [];
    }

    private byte[] TakeSums(byte[] total, byte[] own)
    {
        Sharding.ImportSums(model, total, own);
        SumsHash = Hash(total);
        return [];
    }
}
