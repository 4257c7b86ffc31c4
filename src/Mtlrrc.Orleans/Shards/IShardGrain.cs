namespace Mtlrrc;

/// <summary>What a shard is asked without changing it. Each takes and gives a body of <see cref="Wire"/>.</summary>
internal enum Query
{
    Predict = 0,
    PredictValues = 1,
    Describe = 2,
    Sums = 3,
    Status = 4,
}

/// <summary>Holds the tasks whose ids hash to it. Its key is made by <see cref="ShardMap"/>.</summary>
[Alias("mtlrrc.shard")]
internal interface IShardGrain : IGrainWithStringKey
{
    [Alias("write"), ResponseTimeout("00:00:10")]
    Task<Reply> WriteAsync(Command command);

    [Alias("read"), ResponseTimeout("00:00:10")]
    Task<Reply> ReadAsync(Query query, [Orleans.Immutable] byte[] body);

    /// <summary>Its summary for a refresh.</summary>
    [Alias("report"), ResponseTimeout("00:10:00")]
    Task<Reply> ReportAsync(int shardCount);

    /// <summary>Asks Orleans to move it to that silo, if it could be loaded there.</summary>
    [Alias("move"), ResponseTimeout("00:00:10")]
    Task<Reply> MoveAsync(SiloAddress silo);
}

/// <summary>How a shard is.</summary>
[GenerateSerializer, Immutable, Alias("mtlrrc.status")]
internal sealed record ShardStatus(SiloAddress Silo, int TaskCount, long PopulationVersion, string[] Warnings);
