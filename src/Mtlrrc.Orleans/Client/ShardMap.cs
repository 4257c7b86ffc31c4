using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace Mtlrrc;

/// <summary>Finds a model's shards, and calls them until they answer or the time is up.</summary>
internal sealed class ShardMap(IGrainFactory grains, string model, Manifest manifest, TimeSpan timeout)
{
    private readonly IShardGrain[] _shards =
        [.. Enumerable.Range(0, manifest.ShardCount).Select(shard =>
            grains.GetGrain<IShardGrain>(KeyOf(model, manifest, shard)))];

    public int Count => _shards.Length;

    /// <summary>The grain's key, which is also the prefix of its keys in storage.</summary>
    public static string KeyOf(string model, Manifest manifest, int shard) =>
        FormattableString.Invariant($"{model}/{manifest.Id:N}/{shard}");

    public static string ModelOf(string key) => key[..key.IndexOf('/', StringComparison.Ordinal)];

    /// <summary>
    /// The same in every process and release, since stored tasks depend on it. It is also the same for all of an id's
    /// spellings, such as 7 and 7.0 or true and True, so that one shard can match them.
    /// </summary>
    public static int ShardOf(string task, int shardCount)
    {
        uint hash = 0;
        foreach (Range range in task.AsSpan().Split('/'))
        {
            ReadOnlySpan<char> part = task.AsSpan(range);
            part = part.TrimEnd('0') is [.. var whole, '.'] ? whole
                : part.Equals("true", StringComparison.OrdinalIgnoreCase) ? "true"
                : part.Equals("false", StringComparison.OrdinalIgnoreCase) ? "false"
                : part;
            hash = XxHash32.HashToUInt32(MemoryMarshal.AsBytes(part), (int)hash);
        }

        return (int)(hash % (uint)shardCount);
    }

    /// <summary>Makes a call that is safe to repeat, through the loss of its grain's node.</summary>
    /// <exception cref="LiveModelUnavailableException">It was refused, or the time is up.</exception>
    public static async Task<byte[]> CallAsync(Func<Task<Reply>> call, TimeSpan timeout, CancellationToken token)
    {
        const int FirstPause = 10, LongestPause = 500;
        long start = TimeProvider.System.GetTimestamp();
        TimeSpan left = timeout;
        for (int pause = FirstPause; ; pause = Math.Min(2 * pause, LongestPause))
        {
            token.ThrowIfCancellationRequested();
            Reply reply;
            try
            {
                reply = await call().WaitAsync(left, token).ConfigureAwait(false);
            }
            catch (Exception error) when (
                error is OrleansException or TimeoutException or OperationCanceledException
                && !token.IsCancellationRequested)
            {
                reply = new(Outcome.NotReady, [], error.Message);
            }

            if (reply.Outcome != Outcome.NotReady)
            {
                return reply.Open();
            }

            left = timeout - TimeProvider.System.GetElapsedTime(start) - TimeSpan.FromMilliseconds(pause);
            if (left <= TimeSpan.Zero)
            {
                throw new LiveModelUnavailableException(FormattableString.Invariant(
                    $"A part of the cluster did not answer within {timeout.TotalSeconds} s. {reply.Error}"));
            }

            await Task.Delay(pause, token).ConfigureAwait(false);
        }
    }

    public int ShardOf(string task) => ShardOf(task, Count);

    public Task<byte[]> WriteAsync(int shard, Command command, CancellationToken token) =>
        CallAsync(() => _shards[shard].WriteAsync(command), timeout, token);

    public Task<byte[]> ReadAsync(int shard, Query query, byte[] body, CancellationToken token) =>
        CallAsync(() => _shards[shard].ReadAsync(query, body), timeout, token);

    public Task<byte[][]> ReadAllAsync(Query query, CancellationToken token) =>
        Task.WhenAll(Enumerable.Range(0, Count).Select(shard => ReadAsync(shard, query, [], token)));

    public Task<byte[][]> ReportAllAsync(CancellationToken token) =>
        Task.WhenAll(
            _shards.Select(shard => CallAsync(() => shard.ReportAsync(Count), Coordinator.LongestChore, token)));

    public Task MoveAsync(int shard, SiloAddress silo, CancellationToken token) =>
        CallAsync(() => _shards[shard].MoveAsync(silo), timeout, token);
}
