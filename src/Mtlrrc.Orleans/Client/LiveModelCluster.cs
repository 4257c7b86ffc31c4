using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace Mtlrrc;

/// <summary>
/// One live model whose tasks are spread over the nodes of an Orleans cluster, as seen from this node. A write returns
/// once it is durable. Any call may throw <see cref="LiveModelUnavailableException"/>. Safe on any thread.
/// </summary>
public sealed partial class LiveModelCluster : ILiveModelService
{
    /// <summary>The name of the Orleans grain storage that holds the shards.</summary>
    public const string StorageName = "Mtlrrc";

    /// <inheritdoc/>
    public Task<LiveReceipt> ObserveAsync(IReadOnlyList<LiveRow> rows, CancellationToken cancellationToken = default) =>
        ObserveOnceAsync(null, rows, cancellationToken);

    /// <inheritdoc/>
    public Task<LiveReceipt> ObserveValuesAsync(
        IReadOnlyList<NamedValue[]> rows, CancellationToken cancellationToken = default) =>
        ObserveValuesOnceAsync(null, rows, cancellationToken);

    /// <summary>
    /// Learns from the rows, however often and through whichever nodes they are sent with this key. A repeat gets the
    /// first receipt.
    /// </summary>
    /// <param name="idempotencyKey">
    /// Names these rows for the options' <c>KeyLifetime</c>. If null, each call counts.
    /// </param>
    /// <param name="rows">The rows. A bad one is reported, and stops no other.</param>
    /// <param name="cancellationToken">Stops the wait, but not a write that has begun.</param>
    /// <exception cref="ArgumentException">The key is empty, or a shard has seen it with other rows.</exception>
    public Task<LiveReceipt> ObserveOnceAsync(
        string? idempotencyKey, IReadOnlyList<LiveRow> rows, CancellationToken cancellationToken = default) =>
        LearnAsync(
            CommandKind.Observe, KeyOf(idempotencyKey), rows, LiveCalls.TaskOf, Wire.WriteRow, cancellationToken);

    /// <summary>The same for rows of named values, which the model's schema encodes.</summary>
    /// <inheritdoc cref="ObserveOnceAsync"/>
    public Task<LiveReceipt> ObserveValuesOnceAsync(
        string? idempotencyKey, IReadOnlyList<NamedValue[]> rows, CancellationToken cancellationToken = default) =>
        LearnAsync(CommandKind.ObserveValues, KeyOf(idempotencyKey), rows, TaskOf, ValuesWire.Write, cancellationToken);

    /// <inheritdoc/>
    public async ValueTask<PredictionInterval> PredictAsync(
        LiveQuestion question, CancellationToken cancellationToken = default)
    {
        string task = LiveCalls.TaskOf(question);
        byte[] body = Wire.Pack(writer => Wire.WriteQuestion(writer, question));
        byte[] answer = await ReadAsync(task, Query.Predict, body, cancellationToken).ConfigureAwait(false);
        return Wire.OpenIntervals(answer)[0];
    }

    /// <inheritdoc/>
    public async ValueTask<PredictionInterval> PredictValuesAsync(
        NamedValue[] row, double level = 0.9, CancellationToken cancellationToken = default)
    {
        string task = TaskOf(row);
        byte[] body = Wire.Pack(writer =>
        {
            ValuesWire.Write(writer, row);
            writer.Write(level);
        });
        byte[] answer = await ReadAsync(task, Query.PredictValues, body, cancellationToken).ConfigureAwait(false);
        return Wire.OpenIntervals(answer)[0];
    }

    /// <inheritdoc/>
    public async Task<PredictionInterval[]> PredictBatchAsync(
        IReadOnlyList<LiveQuestion> questions, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(questions);
        using Admission.Ticket ticket = _reads.Enter();
        Scatter.Part[] parts =
            Scatter.Split(questions, [.. questions.Select(LiveCalls.TaskOf)], Shards.Count, Wire.WriteQuestion);
        IEnumerable<Task<byte[]>> calls =
            parts.Select(part => Shards.ReadAsync(part.Shard, Query.Predict, part.Body, cancellationToken));
        byte[][] replies = await Task.WhenAll(calls).ConfigureAwait(false);
        var answers = new PredictionInterval[questions.Count];
        foreach ((Scatter.Part part, byte[] reply) in parts.Zip(replies))
        {
            for (int index = 0; index < part.Rows.Count; index++)
            {
                answers[part.Rows[index]] = Wire.OpenIntervals(reply)[index];
            }
        }

        return answers;
    }

    /// <inheritdoc/>
    public async Task<LiveTaskState> AddTaskAsync(string id, CancellationToken cancellationToken = default) =>
        Wire.OpenState(await ChangeAsync(CommandKind.AddTask, id, cancellationToken).ConfigureAwait(false));

    /// <inheritdoc/>
    public async Task<LiveTaskState> GetTaskAsync(string id, CancellationToken cancellationToken = default) =>
        Wire.OpenState(await ReadAsync(id, Query.Describe, BodyOf(id), cancellationToken).ConfigureAwait(false));

    /// <inheritdoc/>
    public Task RemoveTaskAsync(string id, CancellationToken cancellationToken = default) =>
        ChangeAsync(CommandKind.RemoveTask, id, cancellationToken);

    // A call with no key still needs one, for the retries that are made here.
    private static Guid KeyOf(string? idempotencyKey) => idempotencyKey switch
    {
        null => Guid.NewGuid(),
        "" => throw new ArgumentException("The idempotency key is empty.", nameof(idempotencyKey)),
        _ => new(XxHash128.Hash(MemoryMarshal.AsBytes(idempotencyKey.AsSpan()))),
    };

    private static byte[] BodyOf(string id)
    {
        ArgumentNullException.ThrowIfNull(id);
        return Wire.Pack(writer => writer.WriteText(id));
    }

    private string TaskOf(NamedValue[] row) => LiveCalls.TaskOf(_template ?? throw NotStarted(), row);

    private async Task<LiveReceipt> LearnAsync<TRow>(
        CommandKind kind,
        Guid key,
        IReadOnlyList<TRow> rows,
        Func<TRow, string> taskOf,
        Action<BinaryWriter, TRow> write,
        CancellationToken token)
    {
        using Admission.Ticket ticket = _writes.Enter();
        Refusals refusals = [];
        Scatter.Part[] parts = Scatter.Split(rows, refusals.FindTasks(rows, taskOf), Shards.Count, write);
        ulong fingerprint = Scatter.Fingerprint(parts);
        IEnumerable<Task<byte[]>> calls =
            parts.Select(part => Shards.WriteAsync(part.Shard, new(kind, part.Body, key, fingerprint), token));
        byte[][] replies = await Task.WhenAll(calls).ConfigureAwait(false);
        bool merges = _options.MergePeriod == TimeSpan.Zero;
        foreach ((Scatter.Part part, byte[] reply) in parts.Zip(replies))
        {
            using BinaryReader reader = Wire.Open(reply);
            merges |= _mergeClock?.Advance(reader.ReadDouble(), reader.ReadDouble()) ?? false;
            while (reader.HasMore())
            {
                refusals.Add((part.Rows[reader.ReadInt32()], reader.ReadText()));
            }
        }

        if (merges && _options.MergePeriod != Timeout.InfiniteTimeSpan)
        {
            // The rows are durable whatever becomes of the merge, whose failure the health check reports.
            await MergeAsync(token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        return refusals.ToReceipt(rows.Count);
    }

    private async Task<byte[]> ChangeAsync(CommandKind kind, string id, CancellationToken token)
    {
        using Admission.Ticket ticket = _writes.Enter();
        var command = new Command(kind, BodyOf(id), Guid.NewGuid());
        return await Shards.WriteAsync(Shards.ShardOf(id), command, token).ConfigureAwait(false);
    }

    private async Task<byte[]> ReadAsync(string task, Query query, byte[] body, CancellationToken token)
    {
        using Admission.Ticket ticket = _reads.Enter();
        return await Shards.ReadAsync(Shards.ShardOf(task), query, body, token).ConfigureAwait(false);
    }
}
