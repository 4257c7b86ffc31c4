using System.IO.Compression;
using static Mtlrrc.Tests.LiveScene;

namespace Mtlrrc.Tests;

/// <summary>What a service does with a live model besides learning and predicting.</summary>
[Collection(nameof(WholeProcess))]
public sealed class LiveServiceTests
{
    public static TheoryData<Family> Families => LiveScene.Families;

    [Theory]
    [MemberData(nameof(Families))]
    public void AnExportedTaskComesBackAsIfItHadStayedAfterARefreshAndElsewhere(Family family)
    {
        using var scene = new LiveScene(family);
        LiveModel live = scene.Live;
        scene.Feed(0, scene.Truths[0], 13);
        live.Observe(0, [1e7, 0, 0, 0], 1);
        using LiveModel stayed = Restart(live);
        byte[] exported = live.ExportTask("task-0", remove: true)!;
        Assert.Null(live.ExportTask("task-0"));
        Assert.Equal(0, live.ImportTask(exported));
        Assert.Equal(Describe(stayed), Describe(live));

        // Another process, with a population and scaling of its own.
        using var other = new LiveScene(family, seed: 2);
        other.Live.Refresh();
        int task = other.Live.ImportTask(exported);
        Assert.Equal((Tasks, stayed.GetRowCount(0)), (other.Live.TaskCount, other.Live.GetRowCount(task)));
        Assert.Equal(stayed.Predict(0, Probe), other.Live.Predict(task, Probe), 1.5 * stayed.PredictInterval(0, Probe, 0.9).StandardError);

        using LiveModel unlike = MultiTaskTrainer.CreateLiveModel(new(Features + 1), family);
        Assert.Throws<InvalidDataException>(() => unlike.ImportTask(exported));
        Assert.Throws<InvalidDataException>(() => live.ImportTask(exported.AsSpan(..^1)));
    }

    [Fact]
    public void ACheckpointPassesThroughStreamsThatCannotSeek()
    {
        using var scene = new LiveScene(Family.Gaussian);
        using var bytes = new MemoryStream();
        using (var zipped = new GZipStream(bytes, CompressionLevel.Fastest, leaveOpen: true))
        {
            scene.Live.Save(zipped);
        }

        bytes.Position = 0;
        using var unzipped = new GZipStream(bytes, CompressionMode.Decompress);
        using var loaded = LiveModel.Load(unzipped);
        Assert.Equal(Describe(scene.Live), Describe(loaded));
    }

    [Fact]
    public void ABacklogWithItsConversionsLastIsLearnedAsAShuffledOneIs()
    {
        const int Rows = 4000, Events = 200;
        using var scene = new LiveScene(Family.Binomial);
        using LiveModel shuffled = Restart(scene.Live);
        string[] ids = [.. Enumerable.Repeat("backlog", Rows)];
        double[] x = new double[Rows * Features];
        double[] labels = [.. Enumerable.Range(0, Rows).Select(row => row < Rows - Events ? 0.0 : 1)];
        Assert.Equal(Rows, scene.Live.ObserveBatch(ids, x, labels));
        new SeededRandom(1).Shuffle(labels.AsSpan());
        shuffled.ObserveBatch(ids, x, labels);

        double[] rates = new double[2];
        scene.Live.PredictBatch(["backlog", "unknown"], x.AsSpan(0, 2 * Features), rates);
        Assert.Equal((double)Events / Rows, rates[0], 0.003);
        Assert.Equal([shuffled.Predict("backlog", new double[Features]), shuffled.Predict(shuffled.GetOrAddTask("empty"), new double[Features])], rates);
    }

    [Fact]
    public void ABatchWithABadRowChangesNothing()
    {
        using var scene = new LiveScene(Family.Poisson);
        var before = Describe(scene.Live);

        Assert.Throws<ArgumentException>("response", () => scene.Live.ObserveBatch(["task-0", "new"], [.. Probe, .. Probe], [1, -1]));
        Assert.Throws<ArgumentException>("weights", () => scene.Live.ObserveBatch(["task-0", "new"], [.. Probe, .. Probe], [1, 1], [1]));
        Assert.Throws<ArgumentException>("response", () => scene.Live.Observe("new", Probe, -1));
        Assert.Equal(before, Describe(scene.Live));
    }

    [Fact]
    public async Task CallsByIdNeverReachAnotherTaskWhileTasksComeAndGo()
    {
        using var scene = new LiveScene(Family.Gaussian);
        LiveModel live = scene.Live;
        double[] zeros = new double[Features];
        Task[] workers = [.. Enumerable.Range(0, 3).Select(worker => Task.Factory.StartNew(
            () =>
            {
                // Each id always has a response of its own, so a row or a prediction of another would show.
                for (int round = 0; round < 6000; round++)
                {
                    int owner = ((round * 7) + worker) % 5;
                    live.Observe($"id-{owner}", zeros, 1000 * (owner + 1));
                    double mean = live.Predict($"id-{owner}", zeros);
                    Assert.True(Math.Abs(mean) < 10 || Math.Abs(mean - (1000 * (owner + 1))) < 100, $"{owner}: {mean}");
                    live.RemoveTask($"id-{(round + worker) % 5}");
                }
            },
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default))];
        while (!Task.WhenAll(workers).IsCompleted)
        {
            Restart(live).Dispose();
        }

        await Task.WhenAll(workers);
    }

    [Fact]
    public void RemovingTasksGivesTheirMemoryBackAndLeavesTheRestAsTheyWere()
    {
        const int Added = 40_000;
        using var scene = new LiveScene(Family.Gaussian);
        LiveModel live = scene.Live;
        long before = GC.GetTotalMemory(forceFullCollection: true);
        for (int task = 0; task < Added; task++)
        {
            live.GetOrAddTask($"added-{task}");
        }

        live.Observe($"added-{Added - 100}", Probe, 1);
        double kept = live.Predict($"added-{Added - 100}", Probe);
        long full = GC.GetTotalMemory(forceFullCollection: true) - before;
        Assert.All(Enumerable.Range(0, Added).Where(task => task % 100 != 0), task => Assert.True(live.RemoveTask($"added-{task}")));

        Assert.InRange(GC.GetTotalMemory(forceFullCollection: true) - before, 0, full / 10);
        Assert.Equal((kept, Tasks + (Added / 100)), (live.Predict(Tasks + Added - 100, Probe), live.TaskCount));
    }

    [Fact]
    public void OneTasksCoefficientsAndItsReasonAreRead()
    {
        using var scene = new LiveScene(Family.Gaussian, halfLife: 50);
        scene.Feed(0, [.. scene.Truths[0][..2], scene.Truths[0][2] + 3, scene.Truths[0][3]], 400);
        double[] coefficients = new double[Features];
        MultiTaskModel model = scene.Live.ToModel();

        Assert.Equal(model.GetIntercept(0), scene.Live.GetCoefficients(0, coefficients));
        Assert.Equal(model.GetCoefficients(0).ToArray(), coefficients);
        EffectDifference reason = scene.Live.GetOutlierReason(0)!;
        Assert.Equal((EffectKind.Coefficient, 2), (reason.Term.Kind, reason.Term.Feature));
        Assert.Equal(3, reason.Value - reason.Usual, 0.3);
        Assert.Null(scene.Live.GetOutlierReason(1));
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void AStartWithNoRowsComesNearAFreshFitWhateverTheUnits(Family family)
    {
        var data = new GroupedRows(family, Tasks: 60) { RowCount = _ => 100 };
        RowsOfTask[] Rescaled(int draw) => [.. data.Rows(draw).Select(task => task with
        {
            X = Array.ConvertAll(task.X, x => (double[])[(50 * x[0]) + 1000, 0.001 * x[1], x[2]]),
            Y = family == Family.Gaussian ? Array.ConvertAll(task.Y, y => 1e6 + (300 * y)) : task.Y,
        })];
        RowsOfTask[] all = Rescaled(0);
        using LiveModel empty = MultiTaskTrainer.CreateLiveModel(new(3), family);
        using LiveModel live = Restart(empty);
        Assert.Contains("No population", Assert.Single(live.Warnings), StringComparison.Ordinal);
        for (int row = 0; row < 100; row++)
        {
            Array.ForEach(all, task => live.Observe(task.Id, task.X[row], task.Y[row]));
            if (row is 4 or 19 or 99)
            {
                live.Refresh();
            }
        }

        MultiTaskModel fresh = MultiTaskTrainer.Fit(GroupedRows.Build(all), new() { Family = family }).Model;
        TaskSet test = GroupedRows.Build(Rescaled(1));
        double deviance = Evaluation.Of(test, fresh.Likelihood, (task, x) => fresh.Likelihood.LinkOf(live.Predict(task, x))).Deviance;
        Assert.InRange(deviance / fresh.Evaluate(test).Deviance, 0.97, 1.03);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void NewLevelsAreLearnedInOneModelAndAcrossShards(bool hasTime)
    {
        const int Items = 40;
        var random = new SeededRandom(1);
        var builder = new TaskSetBuilder(1);
        builder.SetLevels(0, [.. Enumerable.Range(0, Items).Select(item => $"item-{item}")]);
        double[] Draw(int count) => [.. Enumerable.Range(0, count).Select(_ => (double)random.Next(Items))];
        for (int task = 0; task < 60; task++)
        {
            double[] items = Draw(20);
            builder.Add($"user-{task}", items, Array.ConvertAll(items, item => Math.Cos(task) + Math.Sin(item) + (0.3 * random.NextNormal())));
            if (hasTime)
            {
                builder.SetTimes([.. Enumerable.Range(0, 20).Select(time => (double)time)]);
            }
        }

        TaskSet tasks = builder.Build();
        using LiveModel whole = MultiTaskTrainer.Fit(tasks).CreateLiveModel(tasks);
        byte[] seed = Sharding.ExportSums(whole);
        using LiveModel coordinator = Sharding.ImportPopulation(null, Sharding.ExportPopulation(whole));
        LiveModel[] shards = [.. Enumerable.Range(0, 2).Select(_ => Sharding.ImportPopulation(null, Sharding.ExportPopulation(whole)))];
        Assert.All(Enumerable.Range(0, 60), task => shards[task % 2].ImportTask(whole.ExportTask($"user-{task}")));
        Assert.Equal(whole.Predict("user-3", [5]), shards[1].Predict("user-3", [5]), 1e-12);

        // The shards meet the new items in opposite orders, and so give them different codes.
        for (int round = 0; round < 10; round++)
        {
            for (int task = 0; task < 60; task++)
            {
                int item = Items + ((round + (task % 2 == 0 ? task : -task) + 60) % 10);
                double y = Math.Cos(task) + Math.Sin(item) + (0.3 * random.NextNormal());
                Array.ForEach([whole, shards[task % 2]], model =>
                    model.Observe($"user-{task}", [model.GetOrAddLevel(0, $"item-{item}")], y, time: hasTime ? 20 + round : null));
            }

            byte[][] sums = Array.ConvertAll(shards, Sharding.ExportSums);
            Assert.All([0, 1], shard => Sharding.ImportSums(shards[shard], sums.Aggregate(seed, (total, own) => Sharding.AddSums(total, own)), sums[shard]));
        }

        whole.Refresh();
        Sharding.Refresh(coordinator, shards.Select(shard => Sharding.Report(shard, 2)));
        Array.ForEach(shards, shard => Sharding.ImportPopulation(shard, Sharding.ExportPopulation(coordinator)));
        MultiTaskModel frozen = Restart(whole).ToModel();
        Assert.All(Enumerable.Range(0, 60), task =>
        {
            string item = $"item-{Items + (task % 10)}";
            double mean = whole.Predict(task, [whole.GetOrAddLevel(0, item)]);
            Assert.Equal(Math.Cos(task) + Math.Sin(Items + (task % 10)), mean, 0.25);
            Assert.Equal(mean, shards[task % 2].Predict($"user-{task}", [shards[task % 2].GetOrAddLevel(0, item)]), 0.06);
            Assert.Equal(mean, frozen.Predict(task, [frozen.GetLevels(0).ToList().IndexOf(item)]));
        });
        Array.ForEach(shards, shard => shard.Dispose());
    }
}
