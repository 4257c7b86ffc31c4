namespace Mtlrrc;

/// <summary>
/// The replies to a shard's recent requests, by key. Time comes from the log, so a replay forgets the same.
/// </summary>
internal sealed class Receipts
{
    private readonly Dictionary<Guid, (ulong Fingerprint, Reply Reply)> _replies = [];
    private readonly Queue<(Guid Key, long Expiry)> _ages = [];

    public static Receipts Read(BinaryReader reader)
    {
        var receipts = new Receipts();
        for (int left = reader.ReadInt32(); left > 0; left--)
        {
            var key = new Guid(reader.ReadBlock());
            ulong fingerprint = reader.ReadUInt64();
            long expiry = reader.ReadInt64();
            var outcome = (Outcome)reader.ReadByte();
            Reply reply = outcome == Outcome.Done ? Reply.Of(reader.ReadBlock()) : new(outcome, [], reader.ReadText());
            receipts.Add(key, fingerprint, reply, expiry);
        }

        return receipts;
    }

    /// <summary>What to answer if the command's key has been seen, or else null.</summary>
    public Reply? Find(Command command)
    {
        if (!_replies.TryGetValue(command.Key, out (ulong Fingerprint, Reply Reply) receipt))
        {
            return null;
        }

        return receipt.Fingerprint == command.Fingerprint
            ? receipt.Reply
            : new(Outcome.BadArgument, [], "The idempotency key was used before, for other rows.");
    }

    public void Add(Guid key, ulong fingerprint, Reply reply, long expiry)
    {
        _replies.Add(key, (fingerprint, reply));
        _ages.Enqueue((key, expiry));
    }

    public void Expire(long now)
    {
        while (_ages.TryPeek(out (Guid Key, long Expiry) oldest) && oldest.Expiry < now)
        {
            _replies.Remove(_ages.Dequeue().Key);
        }
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(_ages.Count);
        foreach ((Guid key, long expiry) in _ages)
        {
            (ulong fingerprint, Reply reply) = _replies[key];
            writer.WriteBlock(key.ToByteArray());
            writer.Write(fingerprint);
            writer.Write(expiry);
            writer.Write((byte)reply.Outcome);
            if (reply.Outcome == Outcome.Done)
            {
                writer.WriteBlock(reply.Body);
            }
            else
            {
                writer.WriteText(reply.Error);
            }
        }
    }
}
