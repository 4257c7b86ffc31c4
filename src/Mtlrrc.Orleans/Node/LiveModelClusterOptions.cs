using Microsoft.Extensions.Options;

namespace Mtlrrc;

/// <summary>Settings of a <see cref="LiveModelCluster"/>, named as its model is. Give every node the same.</summary>
public sealed class LiveModelClusterOptions
{
    /// <summary>
    /// The number of shards: 12. It counts only when the model is first stored. A batch costs a write for each shard
    /// that it touches, so allow about four for each node that you will ever run.
    /// </summary>
    public int ShardCount { get; set; } = 12;

    /// <summary>The time between refreshes: a minute. <see cref="Timeout.InfiniteTimeSpan"/> means never.</summary>
    public TimeSpan RefreshPeriod { get; set; } = TimeSpan.FromMinutes(1);

    /// <summary>
    /// The time between merges of shared signals and level effects: a second. A batch that moves the rows' time on by
    /// a sixteenth of <see cref="Drift.Step"/> is also merged before it is acknowledged, and with zero every batch is.
    /// <see cref="Timeout.InfiniteTimeSpan"/> means never.
    /// </summary>
    public TimeSpan MergePeriod { get; set; } = TimeSpan.FromSeconds(1);

    /// <summary>How long an idempotency key is remembered: ten minutes. A later repeat counts again.</summary>
    public TimeSpan KeyLifetime { get; set; } = TimeSpan.FromMinutes(10);

    /// <summary>How long a call keeps trying a shard that is loading, moving or lost: 15 seconds.</summary>
    public TimeSpan CallTimeout { get; set; } = TimeSpan.FromSeconds(15);

    /// <summary>The most writes, and the most reads, that one node has under way: 1,024. More are refused.</summary>
    public int MaxPendingCalls { get; set; } = 1024;

    /// <summary>The most bytes of writes that wait at one shard: 8 MB. More are refused.</summary>
    public int MaxQueuedBytes { get; set; } = 8 << 20;

    internal ShardSettings ForShards() => new(KeyLifetime, MaxQueuedBytes);
}

internal sealed class LiveModelClusterOptionsValidator : IValidateOptions<LiveModelClusterOptions>
{
    public ValidateOptionsResult Validate(string? name, LiveModelClusterOptions options)
    {
        var check = new OptionsCheck(name);
        check.Require(options.ShardCount is >= 1 and <= 65_536, options.ShardCount, "from 1 to 65,536");
        check.RequirePeriod(options.RefreshPeriod);
        check.Require(
            options.MergePeriod == TimeSpan.Zero || Schedule.Allows(options.MergePeriod),
            options.MergePeriod,
            "zero, from 1 ms to 49 days, or infinite");
        check.Require(
            options.CallTimeout > TimeSpan.Zero && options.CallTimeout <= Schedule.LongestPeriod,
            options.CallTimeout,
            "positive and at most 49 days");
        check.Require(
            options.KeyLifetime > options.CallTimeout && options.KeyLifetime <= Schedule.LongestPeriod,
            options.KeyLifetime,
            "longer than CallTimeout and at most 49 days");
        check.Require(options.MaxPendingCalls >= 1, options.MaxPendingCalls, "at least 1");
        check.Require(options.MaxQueuedBytes >= 1, options.MaxQueuedBytes, "at least 1");
        return check.Result;
    }
}
