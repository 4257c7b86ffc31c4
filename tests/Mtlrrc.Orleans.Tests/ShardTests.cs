using Microsoft.Extensions.DependencyInjection;
using Orleans.Serialization;

namespace Mtlrrc.Clusters.Tests;

/// <summary>Activations of one shard on faulty storage, with no Orleans between them.</summary>
public sealed class ShardTests
{
    private static readonly Serializer Serializer =
        new ServiceCollection().AddSerializer().BuildServiceProvider().GetRequiredService<Serializer>();

    private readonly FaultyStorage _storage = new();
    private readonly Random _random = new(1);
    private ShardSettings _settings = new(TimeSpan.FromHours(1), MaxQueuedBytes: 1 << 20);

    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, 6)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task EveryBatchCountsOnceThroughFaultsRepeatsAndRivalActivations(int seed)
    {
        await CreateAsync(snapshotsOften: true);
        using LiveModel twin = Empty();
        var random = new Random(seed);
        var faults = new Random(-seed - 100);
        _storage.Decide = _ => faults.Next(8) == 0 ? (Fault)faults.Next(1, 4) : Fault.None;
        List<Shard> activations = [await ActivateAsync()];
        List<Command> sent = [];
        for (int batch = 0; batch < 250; batch++)
        {
            LiveRow[] rows = Models.Rows(random, 5, tasks: 8);
            twin.Observe(rows);
            sent.Add(Observe(rows));
            foreach (Command command in (Command[])[sent[^1], sent[random.Next(sent.Count)]])
            {
                // Old activations never learn from anyone but the storage that they were replaced.
                do
                {
                    if (random.Next(40) == 0 || activations.TrueForAll(shard => shard.IsOver))
                    {
                        activations.Add(await ActivateAsync());
                    }
                }
                while ((await Pick(random, activations).SubmitAsync(command)).Outcome != Outcome.Done);
            }
        }

        await Task.WhenAll(activations.Select(shard => shard.DisposeAsync().AsTask()));
        await using Shard last = await Shard.LoadAsync(NewSlots(), _settings);
        foreach (string id in twin.GetTaskIds())
        {
            Assert.Equal(twin.RowsOf(id), last.State.Model.RowsOf(id));
            Assert.Equal(twin.Answer(Models.Question(id)), last.State.Model.Answer(Models.Question(id)));
        }

        Assert.True(
            (await new Snapshots(NewSlots()).ReadAsync()).Head.Position.Generation > 4, "Slots must have been reused.");
    }

    [Fact]
    public async Task AnActivationThatSleptThroughManySnapshotsCannotAcknowledge()
    {
        await CreateAsync(snapshotsOften: true);
        await using Shard sleeper = await ActivateAsync();
        for (int life = 0; life < 10; life++)
        {
            await using Shard successor = await ActivateAsync();
            await FeedAsync(successor, batches: 10, rows: 1, tasks: 1);
        }

        Reply reply = await sleeper.SubmitAsync(Observe(Models.Rows(_random, 1, tasks: 1)));

        Assert.Equal((Outcome.NotReady, true), (reply.Outcome, sleeper.IsOver));
        await using Shard last = await ActivateAsync();
        Assert.Equal(100, last.State.Model.RowsOf("guest-0"));
    }

    [Fact]
    public async Task AnIdleActivationFindsOutThatItWasReplaced()
    {
        await CreateAsync();
        await using Shard old = await ActivateAsync();
        Assert.Equal(Outcome.Done, (await old.ProbeAsync()).Outcome);
        await using Shard successor = await ActivateAsync();

        Assert.Equal(Outcome.NotReady, (await old.ProbeAsync()).Outcome);
        Assert.Equal(Outcome.Done, (await successor.ProbeAsync()).Outcome);
    }

    [Theory]
    [InlineData(10)]
    [InlineData(5000)]
    public async Task TheBytesStoredForAWriteDoNotGrowWithTheShard(int tasks)
    {
        const int Batches = 1000, Rows = 20;
        await CreateAsync(snapshotsOften: true);
        await using (Shard filling = await ActivateAsync())
        {
            await FeedAsync(filling, batches: 1, rows: 3 * tasks, tasks);
        }

        long before = _storage.BytesWritten;
        await using (Shard shard = await ActivateAsync())
        {
            await FeedAsync(shard, Batches, Rows, tasks);
        }

        // A batch is about 1.2 kB, and pays for a share of a snapshot that is as large as its 5.3 kB of replay.
        Assert.InRange((_storage.BytesWritten - before) / Batches, 1000, 8000);
        Assert.Contains(_storage.Keys, key => key.Contains("snapshot/1/"));
    }

    [Fact]
    public async Task AFullQueueRefusesAndNothingUndurableIsSeen()
    {
        _settings = _settings with { MaxQueuedBytes = 20_000 };
        await CreateAsync();
        await using Shard shard = await ActivateAsync();
        var gate = new TaskCompletionSource();
        _storage.Gate = gate.Task;

        Task<Reply>[] writes =
            [.. Enumerable.Range(0, 50).Select(_ => shard.SubmitAsync(Observe(Models.Rows(_random, 1, 1))))];
        Assert.Contains("overloaded", (await writes[^1]).Error);
        Assert.Equal(0, shard.State.Model.RowsOf("guest-0"));
        gate.SetResult();

        int taken = (await Task.WhenAll(writes)).Count(reply => reply.Outcome == Outcome.Done);
        Assert.InRange(taken, 15, 20);
        Assert.Equal(taken, shard.State.Model.RowsOf("guest-0"));
        await FeedAsync(shard, batches: 1, rows: 1, tasks: 1);
    }

    [Fact]
    public async Task AKeyIsForgottenAfterItsLifetime()
    {
        var state = new ShardState(Empty(), new(), 1, 0);
        Command command = Observe(Models.Rows(_random, 1, tasks: 1));
        long RowsAfterRepeatAt(int minute)
        {
            DateTimeOffset time = DateTimeOffset.UnixEpoch.AddMinutes(minute);
            state.Apply(new(Guid.Empty, time, TimeSpan.FromMinutes(10), false, [command]));
            return state.Model.RowsOf("guest-0");
        }

        Assert.Equal(1, RowsAfterRepeatAt(0));
        await using (Stream snapshot = Snapshots.Capture(state.Save))
        {
            state = ShardState.Load(snapshot);
        }

        Assert.Equal(1, RowsAfterRepeatAt(10));
        Assert.Equal(2, RowsAfterRepeatAt(11));
    }

    [Fact]
    public async Task StorageThatForgetsIsReported()
    {
        await CreateAsync();
        await using Shard shard = await ActivateAsync();
        _storage.LoseEverything();

        Assert.Contains("has lost", (await shard.ProbeAsync()).Error);
        Assert.Contains("has lost", (await shard.SubmitAsync(Observe(Models.Rows(_random, 1, 1)))).Error);
        await Assert.ThrowsAsync<StorageException>(ActivateAsync);
    }

    [Theory]
    [InlineData("aaaaaaaaaaaa", "abc", 8)]
    [InlineData("aaaabbbbcccc", "abcd", 3)]
    [InlineData("aabbc", "abc", 0)]
    [InlineData("aaaax", "ab", 0)]
    public void BalanceMakesTheFewestMovesAndNoneWhileANodeLeaves(string places, string nodes, int moves) =>
        Assert.Equal(moves, Balance.Plan(places.ToCharArray(), nodes).Count);

    [Fact]
    public void TasksKeepTheirShardsFromReleaseToRelease() =>
        Assert.Equal(
            [670, 919, 69], ((string[])["store-1", "store-2", "größe"]).Select(id => ShardMap.ShardOf(id, 1000)));

    [Theory]
    [InlineData("7")]
    [InlineData("north/-120.000/FALSE")]
    public void AllSpellingsOfAnIdShareAShard(string id)
    {
        Assert.NotEmpty(RowEncoder.GetSpellings(id).Except([id]));
        Assert.All(RowEncoder.GetSpellings(id), other =>
            Assert.Equal(ShardMap.ShardOf(id, 1000), ShardMap.ShardOf(other, 1000)));
    }

    private static LiveModel Empty()
    {
        using LiveModel trained = Models.Trained();
        return Sharding.ImportPopulation(null, Sharding.ExportPopulation(trained));
    }

    private static Command Observe(LiveRow[] rows) =>
        new(CommandKind.Observe, Wire.Pack(writer =>
            Array.ForEach(rows, row => Wire.WriteRow(writer, row))), Guid.NewGuid());

    private static Shard Pick(Random random, List<Shard> activations) =>
        random.Next(10) == 0 ? activations[random.Next(activations.Count)] : activations.FindLast(shard =>
            !shard.IsOver) ?? activations[^1];

    private Slots NewSlots() => new(_storage, Serializer, "test");

    private Task CreateAsync(bool snapshotsOften = false)
    {
        _settings = snapshotsOften ? _settings with { LeastLogBytes = 1 } : _settings;
        return Shard.CreateAsync(NewSlots(), new(Empty(), new(), 1, 0));
    }

    private async Task<Shard> ActivateAsync()
    {
        Shard shard = await Checkpoints.LoadAsync(NewSlots(), _settings, default);
        await shard.StartAsync();
        return shard;
    }

    private async Task FeedAsync(Shard shard, int batches, int rows, int tasks)
    {
        for (int batch = 0; batch < batches; batch++)
        {
            Assert.Equal(Outcome.Done, (await shard.SubmitAsync(Observe(Models.Rows(_random, rows, tasks)))).Outcome);
        }
    }
}
