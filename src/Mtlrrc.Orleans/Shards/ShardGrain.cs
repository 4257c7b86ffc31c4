using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
using Orleans.Concurrency;
using Orleans.Placement;
using Orleans.Runtime.Placement;
using Orleans.Serialization;

namespace Mtlrrc;

/// <summary>
/// Gives a <see cref="Shard"/> an address. It is reentrant, and writes are applied off its scheduler, so a prediction
/// waits for neither.
/// </summary>
[GrainType("mtlrrc.shard"), Reentrant, KeepAlive, RandomPlacement]
internal sealed class ShardGrain(IServiceProvider services, ILocalSiloDetails silo, Serializer serializer)
    : Grain, IShardGrain
{
    // A long load sends its callers away to try again, so that they do not pile up.
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(1);

    private Task<Shard>? _shard;

    public Task<Reply> WriteAsync(Command command) => UseAsync(shard => shard.SubmitAsync(command));

    public Task<Reply> ReadAsync(Query query, byte[] body) => UseAsync(shard => query switch
    {
        Query.Status => StatusAsync(shard),
        Query.Sums => Task.Run(() => Reply.Of(SumsOf(shard.State))),
        _ => Task.FromResult(Reply.Of(Answer(shard.State, query, body))),
    });

    public Task<Reply> ReportAsync(int shardCount) =>
        UseAsync(shard => LongWork.Run(() => Reply.Of(Sharding.Report(shard.State.Model, shardCount))));

    public Task<Reply> MoveAsync(SiloAddress silo) => UseAsync(async shard =>
    {
        Reply reply = await shard.ProbeAsync();
        if (reply.Outcome == Outcome.Done)
        {
            RequestContext.Set(IPlacementDirector.PlacementHintKey, silo);
            MigrateOnIdle();
        }

        return reply;
    });

    public override async Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken)
    {
        Task closing = CloseAsync(_shard);
        await closing.WaitAsync(LongestWait, cancellationToken)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
    }

    private static async Task CloseAsync(Task<Shard>? loading)
    {
        if (loading is not null)
        {
            Shard shard = await loading;
            await shard.DisposeAsync();
        }
    }

    private static byte[] SumsOf(ShardState state) => Wire.Pack(writer =>
    {
        writer.Write(state.SumsHash);
        writer.WriteBlock(Sharding.ExportSums(state.Model));
    });

    private static byte[] Answer(ShardState state, Query query, byte[] body)
    {
        using BinaryReader reader = Wire.Open(body);
        if (query == Query.Describe)
        {
            return state.Describe(reader.ReadText());
        }

        List<PredictionInterval> answers = [];
        while (reader.HasMore())
        {
            answers.Add(query == Query.Predict
                ? LiveCalls.Predict(state.Model, Wire.ReadQuestion(reader))
                : LiveCalls.Predict(state.Model, ValuesWire.Read(reader), reader.ReadDouble()));
        }

        return Wire.PackIntervals([.. answers]);
    }

    private async Task<Reply> StatusAsync(Shard shard)
    {
        Reply probe = await shard.ProbeAsync();
        LiveModel model = shard.State.Model;
        string[] warnings = shard.SnapshotFailure is { } failure ? [.. model.Warnings, failure] : [.. model.Warnings];
        var status = new ShardStatus(silo.SiloAddress, model.TaskCount, shard.State.PopulationVersion, warnings);
        return probe.Outcome == Outcome.Done ? Reply.Of(serializer.SerializeToArray(status)) : probe;
    }

    private async Task<Reply> UseAsync(Func<Shard, Task<Reply>> use)
    {
        if (_shard is null or { IsFaulted: true })
        {
            string key = this.GetPrimaryKeyString();
            _shard = Task.Run(() => LoadAsync(key));
        }

        try
        {
            Shard shard = await _shard.WaitAsync(LongestWait);
            if (shard.IsOver)
            {
                DeactivateOnIdle();
                throw new SupersededException();
            }

            return await use(shard);
        }
        catch (Exception error)
        {
            return Reply.Of(error);
        }
    }

    private async Task<Shard> LoadAsync(string key)
    {
        LiveModelClusterOptions options =
            services.GetRequiredService<IOptionsMonitor<LiveModelClusterOptions>>().Get(ShardMap.ModelOf(key));
        Shard shard = await Shard.LoadAsync(Slots.Of(services, key), options.ForShards());
        await shard.StartAsync();
        return shard;
    }
}
