namespace Mtlrrc;

/// <summary>The numbers are stored in logs.</summary>
internal enum CommandKind
{
    Observe = 0,
    AddTask = 1,
    RemoveTask = 2,
    ImportPopulation = 3,
    ImportSums = 4,
    ObserveValues = 5,
}

/// <summary>One change to a shard, as it is sent and logged.</summary>
/// <param name="Kind">What to do.</param>
/// <param name="Body">Its arguments, written by <see cref="Wire"/>.</param>
/// <param name="Key">Names the request, so that a repeat is not applied. Empty if a repeat does no harm.</param>
/// <param name="Fingerprint">A hash of the whole request, which tells a repeat from a reused key.</param>
[GenerateSerializer, Immutable, Alias("mtlrrc.command")]
internal sealed record Command(CommandKind Kind, byte[] Body, Guid Key = default, ulong Fingerprint = 0);

/// <summary>The numbers are stored in snapshots.</summary>
internal enum Outcome
{
    Done = 0,
    BadArgument = 1,
    NoSuchTask = 2,

    /// <summary>Overload, or a failure of storage. The caller is told at once.</summary>
    Refused = 3,

    /// <summary>The shard is loading or moving. The call is made again.</summary>
    NotReady = 4,
}

/// <summary>A grain's answer. Failures travel as values, since Orleans carries only some types of exception.</summary>
[GenerateSerializer, Immutable, Alias("mtlrrc.reply")]
internal sealed record Reply(Outcome Outcome, byte[] Body, string? Error = null)
{
    public static readonly Reply Empty = new(Outcome.Done, []);

    public static Reply Of(byte[] body) => body.Length == 0 ? Empty : new(Outcome.Done, body);

    public static Reply Of(Exception error) => new(
        error switch
        {
            ArgumentException => Outcome.BadArgument,
            KeyNotFoundException => Outcome.NoSuchTask,
            SupersededException or ObjectDisposedException or TimeoutException => Outcome.NotReady,
            _ => Outcome.Refused,
        },
        [],
        error.Message);

    /// <summary>The body, or else the exception that the caller should see.</summary>
    public byte[] Open() => Outcome switch
    {
        Outcome.Done => Body,
        Outcome.BadArgument => throw new ArgumentException(Error),
        Outcome.NoSuchTask => throw new KeyNotFoundException(Error),
        _ => throw new LiveModelUnavailableException(Error),
    };
}
