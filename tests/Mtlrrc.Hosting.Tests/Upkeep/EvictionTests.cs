using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace Mtlrrc.Hosting.Tests;

public sealed class EvictionTests
{
    private readonly MemoryStore _store = new();
    private readonly Random _random = new(1);

    [Fact]
    public async Task TasksThatComeAndGoThroughAFolderPredictAsIfTheyHadStayed()
    {
        const int Ids = 5000, MostTasks = 400;
        DirectoryInfo folder = Directory.CreateTempSubdirectory("mtlrrc-host-");
        void Configure(LiveModelHostOptions options) =>
            (options.Folder, options.MaxTasks) = (folder.FullName, MostTasks);

        using (Application application = await Application.StartAsync(null, Configure))
        {
            using LiveModel twin = Models.Trained();
            for (int batch = 0; batch < 50; batch++)
            {
                LiveRow[] rows = Models.Rows(_random, 300, Ids);
                await application.Host.ObserveAsync(rows);
                twin.Observe(rows);
                Assert.InRange(application.Host.Model.TaskCount, 1, MostTasks);
            }

            foreach (LiveQuestion[] questions in twin.GetTaskIds().Select(Models.Question).Chunk(300))
            {
                Assert.Equal(questions.Select(twin.Answer), await application.Host.PredictBatchAsync(questions));
            }
        }

        folder.Delete(recursive: true);
    }

    [Fact]
    public async Task RacingWritersReadersAndSavesLoseNoRow()
    {
        const int Ids = 60;
        using Application application = await Application.StartAsync(_store, options => options.MaxTasks = 16);
        LiveRow[][] streams = [.. Enumerable.Range(0, 4).Select(_ => Models.Rows(_random, 1500, Ids))];

        await Task.WhenAll(streams.Select(rows => Task.Run(async () =>
        {
            foreach ((int turn, LiveRow[] batch) in rows.Chunk(3).Index())
            {
                await application.Host.ObserveAsync(batch);
                await application.Host.PredictAsync(Models.Question($"guest-{turn % Ids}"));
                await (turn % 100 == 0 ? application.Host.SaveAsync() : Task.CompletedTask);
            }
        })));
        await application.StopAsync();

        using Application restarted = await Application.StartAsync(_store);
        foreach ((string id, int count) in streams.SelectMany(rows => rows).CountBy(row => row.Task))
        {
            Assert.Equal(count, (await restarted.Host.GetTaskAsync(id)).Rows);
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public async Task AfterACrashEachTaskIsAsItWasNoEarlierThanItsLastSaveOrEviction(int seed)
    {
        var random = new Random(seed);
        string[] ids = [.. Enumerable.Range(0, 30).Select(id => $"guest-{id}")];
        Dictionary<string, List<LiveRow>> learned = ids.ToDictionary(id => id, _ => new List<LiveRow>());
        var safe = ids.ToDictionary(id => id, _ => 0);
        for (int life = 0; life < 15; life++)
        {
            _store.Fails = () => false;
            using Application application = await Application.StartAsync(_store, options => options.MaxTasks = 10);
            LiveModelHost host = application.Host;
            using LiveModel twin = Models.Trained();
            foreach (string id in ids)
            {
                int kept = (int)(await host.AddTaskAsync(id)).Rows;
                Assert.InRange(kept, safe[id], learned[id].Count);
                learned[id] = learned[id][..kept];
                twin.GetOrAddTask(id);
                twin.Observe(learned[id]);
                Assert.Equal(twin.Answer(Models.Question(id)), await host.PredictAsync(Models.Question(id)));
            }

            _store.Fails = () => random.Next(10) == 0;
            for (int step = random.Next(30); step > 0; step--)
            {
                bool saves = random.Next(6) == 0;
                LiveRow[] rows = saves ? [] : Models.Rows(random, 4, ids.Length);
                Task call = saves ? host.SaveAsync() : host.ObserveAsync(rows);
                if (await Record.ExceptionAsync(() => call) is { } error)
                {
                    Assert.IsType<IOException>(error);
                    continue;
                }

                Array.ForEach(rows, row => learned[row.Task].Add(row));
                foreach (string id in ids.Where(id => saves || !host.Model.TryGetIndex(id, out _)))
                {
                    safe[id] = learned[id].Count;
                }
            }
        }
    }

    [Fact]
    public async Task IdleTasksLeaveButUsedAndHeldOnesStay()
    {
        using Application application =
            await Application.StartAsync(_store, options => options.IdleTime = TimeSpan.FromSeconds(10));
        LiveModelHost host = application.Host;
        await host.ObserveAsync([Models.Row(_random, "idle"), Models.Row(_random, "used")]);
        using TaskLease lease = await host.HoldAsync(["held"]);
        host.Model.Observe([Models.Row(_random, "held")]);

        application.Clock.Advance(TimeSpan.FromSeconds(6));
        await host.PredictAsync(Models.Question("used"));
        application.Clock.Advance(TimeSpan.FromSeconds(4));
        await Models.UntilAsync(() => Task.FromResult(host.Model.TaskCount <= 2));

        Assert.Equal(["held", "used"], host.Model.GetTaskIds().Order());
        Assert.Equal(1, (await host.GetTaskAsync("idle")).Rows);
    }

    [Fact]
    public async Task TheLeastRecentlyUsedMakesWay()
    {
        using Application application = await Application.StartAsync(_store, options => options.MaxTasks = 2);
        foreach (string id in (string[])["a", "b", "a", "c"])
        {
            application.Clock.Advance(TimeSpan.FromSeconds(1));
            await application.Host.AddTaskAsync(id);
        }

        Assert.Equal(["a", "c"], application.Host.Model.GetTaskIds().Order());
    }

    [Fact]
    public async Task AnEvictedTaskIsFoundByAnotherSpelling()
    {
        var schema = new DataSchema(new RoleNames { Task = ["store"], Response = ["y"] }, [FeatureColumn.Number("x")]);
        using Application application = await Application.StartAsync(
            _store, options => options.MaxTasks = 1, () => MultiTaskTrainer.CreateLiveModel(schema.CreateBuilder()));
        LiveModelHost host = application.Host;
        NamedValue[] asText = [new("store", "7.0"), new("x", 1), new("y", 5)];
        NamedValue[] asNumber = [new("store", 7), .. asText[1..]];
        await host.ObserveValuesAsync([asText]);
        PredictionInterval before = await host.PredictValuesAsync(asText);

        await host.AddTaskAsync("other");
        Assert.Equal(before, await host.PredictValuesAsync(asNumber));
        await host.AddTaskAsync("other");
        await host.ObserveValuesAsync([asNumber]);

        Assert.Equal(2, (await host.GetTaskAsync("7.0")).Rows);
    }

    [Fact]
    public async Task WhenTheStoreFailsTasksStayAndOnlyNewOnesAreRefused()
    {
        using Application application = await Application.StartAsync(_store, options => options.MaxTasks = 1);
        await application.Host.ObserveAsync([Models.Row(_random, "a")]);
        _store.Fails = () => true;

        await Assert.ThrowsAsync<IOException>(() => application.Host.ObserveAsync([Models.Row(_random, "b")]));
        await application.Host.ObserveAsync([Models.Row(_random, "a")]);

        Assert.Equal(2, (await application.Host.GetTaskAsync("a")).Rows);
        Assert.Equal(HealthStatus.Unhealthy, (await application.CheckHealthAsync()).Status);
    }

    [Fact]
    public async Task ARemovedTaskIsGoneFromMemoryAndFromTheStore()
    {
        using Application application = await Application.StartAsync(_store, options => options.MaxTasks = 1);
        LiveModelHost host = application.Host;
        foreach (string id in (string[])["back", "away", "back"])
        {
            await host.ObserveAsync([Models.Row(_random, id)]);
        }

        foreach (string id in (string[])["back", "away"])
        {
            await host.RemoveTaskAsync(id);
            await Assert.ThrowsAsync<KeyNotFoundException>(() => host.GetTaskAsync(id));
            await Assert.ThrowsAsync<KeyNotFoundException>(() => host.RemoveTaskAsync(id));
            await Assert.ThrowsAsync<KeyNotFoundException>(
                async () => await host.PredictAsync(Models.Question(id) with { RequiresTask = true }));
            Assert.Equal(
                await host.PredictAsync(Models.Question("never seen")), await host.PredictAsync(Models.Question(id)));
        }

        Assert.Equal(0, host.Model.TaskCount);
    }
}
