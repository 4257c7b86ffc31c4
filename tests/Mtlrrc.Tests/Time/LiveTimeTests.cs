using static Mtlrrc.Tests.DriftWorld;

namespace Mtlrrc.Tests;

public sealed class LiveTimeTests
{
    public static TheoryData<Family> Families => LiveScene.Families;

    [Fact]
    public void AnIdleTaskKeepsItsForecastAndBoundsInAModelThatIsJoinedFromAShard()
    {
        var world = new DriftWorld(tasks: 40) { Walk = 0.1 };
        using LiveModel whole = world.Live(25);
        using LiveModel shard = LiveScene.Restart(whole);
        world.Trend = 0.2;
        Feed(shard, world.Next(20));
        world.Trend = 0;
        Feed(shard, world.Next(10).Where(row => row.Task != 0));
        Sharding.ImportSums(shard, Sharding.ExportSums(shard), Sharding.ExportSums(shard));

        using LiveModel joined = Sharding.ImportPopulation(null, Sharding.ExportPopulation(whole));
        Assert.All(shard.GetTaskIds(), id => joined.ImportTask(shard.ExportTask(id)));
        Sharding.ImportSums(joined, Sharding.ExportSums(shard), own: []);

        // The common level has risen by 4 since training. Only its move at the latest time is lost on the way.
        PredictionInterval Said(LiveModel model, string id) =>
            model.PredictIntervalAt(model.GetOrAddTask(id), world.Now + 1, Probe, 0.9);
        Assert.Equal(Said(shard, "task-0").Mean, Said(joined, "task-0").Mean, 0.05);
        Assert.Equal(Said(shard, "task-1").Lower, Said(joined, "task-1").Lower, 1e-9);
        Assert.Equal(Said(shard, "task-1").Upper, Said(joined, "task-1").Upper, 1e-9);
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void ARestartContinuesBitForBitAndOrdinaryRowsAllocateNothing(Family family)
    {
        var world = new DriftWorld(family, tasks: 30) { Walk = 0.1 };
        using LiveModel live = world.Live(25);
        TimedRow[] rows = world.Next(20);
        Feed(live, rows[..100]);
        live.ObserveAt(3, 29, [1e6, 0], 1);
        using LiveModel restarted = LiveScene.Restart(live);
        Feed(live, rows[100..]);
        Feed(restarted, rows[100..]);
        live.Refresh();
        restarted.Refresh();
        Assert.All(Enumerable.Range(0, 30), task =>
            Assert.Equal(live.PredictIntervalAt(task, 50, Probe, 0.9), restarted.PredictIntervalAt(task, 50, Probe, 0.9)));

        rows = world.Next(10);
        long before = GC.GetAllocatedBytesForCurrentThread();
        foreach (TimedRow row in rows)
        {
            live.PredictIntervalAt(row.Task, row.Time, row.X, 0.9);
            live.ObserveAt(row.Task, row.Time, row.X, row.Y);
        }

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    [Theory]
    [InlineData(1)]
    [InlineData(-4)]
    public void AShockThatSomeTasksShowMovesTheOthers(double shock)
    {
        var world = new DriftWorld(tasks: 100) { Walk = 0.05 };
        using LiveModel live = world.Live(40);
        double before = live.PredictAt(99, 42, Probe);
        Feed(live, world.Next(1)[..50].Select(row => row with { Y = row.Y + shock }));

        // Rows of the same time are not used, since a forecast of that time could not have seen them.
        Assert.Equal(before, live.PredictAt(99, 41, Probe), 0.05);

        // Half of the tasks at one time are about half of what the fastest signal remembers. A shock counts up to 1.5.
        Assert.InRange((live.PredictAt(99, 42, Probe) - before) / Math.CopySign(Math.Min(Math.Abs(shock), 1.5), shock), 0.35, 1);
    }

    [Fact]
    public void AnIdleTaskFollowsThePopulation()
    {
        var world = new DriftWorld(tasks: 100) { Walk = 0.05 };
        using LiveModel live = world.Live(40);
        double before = live.Predict(0, Probe);
        world.Trend = 0.05;
        Feed(live, world.Next(60).Where(row => row.Task > 0));

        Assert.Equal(3, live.PredictAt(0, 101, Probe) - before, 0.5);
        Assert.Equal((40, 100), (live.GetLastTime(0), live.GetLastTime(1)));
    }

    [Theory]
    [InlineData(1e15, 1)]
    [InlineData(-1e15, 1)]
    [InlineData(400, 1)]
    [InlineData(1e15, 60)]
    public void AbsurdTimesWreckNeitherTheirTasksNorTheClock(double time, int count)
    {
        var world = new DriftWorld { Walk = 0.1, Trend = 0.01 };
        using LiveModel live = world.Live(40);
        using LiveModel spared = LiveScene.Restart(live);
        TimedRow[] rows = world.Next(15);
        Feed(spared, rows);
        Feed(live, rows.Select((row, index) => index < count ? row with { Time = time } : row));

        Assert.Equal((55, 55), (live.Drift!.LastTime, live.GetLastTime(0)));
        Assert.All(Enumerable.Range(0, 60), task => Assert.Equal(spared.PredictAt(task, 56, Probe), live.PredictAt(task, 56, Probe), 0.1));
    }

    [Fact]
    public void ALateRowIsLearnedAndCountsForLessTheLaterItIs()
    {
        var world = new DriftWorld { Walk = 0.1 };
        using LiveModel live = world.Live(40);
        double before = live.Predict(0, Probe);
        double MoveBy(double time)
        {
            using LiveModel copy = LiveScene.Restart(live);
            Assert.True(copy.ObserveAt(0, time, Probe, before + 0.5));
            Assert.Equal(40, copy.GetLastTime(0));
            return copy.Predict(0, Probe) - before;
        }

        Assert.InRange(MoveBy(35), MoveBy(10) + 0.01, MoveBy(40) - 0.01);
        Assert.InRange(MoveBy(10), 0.01, 0.5);
    }

    [Theory]
    [InlineData(Family.Gaussian, 20)]
    [InlineData(Family.Poisson, 4)]
    public void ALevelThatJumpsIsFollowedAndKeepsItsSlopes(Family family, double jump)
    {
        var world = new DriftWorld(family) { Walk = 0.05 };
        using LiveModel live = world.Live(60);
        world.Levels[0] += jump;
        Feed(live, world.Next(8));

        var likelihood = Likelihood.Of(family);
        Assert.All(world.Next(3).Where(row => row.Task == 0), row =>
            Assert.Equal(likelihood.LinkOf(row.Mean), likelihood.LinkOf(live.PredictAt(0, row.Time, row.X)), 0.45));
    }

    [Fact]
    public void AShockToOneLevelOfACategoryMovesThatLevelAlone()
    {
        var random = new SeededRandom(1);
        var builder = new TaskSetBuilder(1);
        builder.SetLevels(0, ["north", "south"]);
        for (int task = 0; task < 100; task++)
        {
            builder.Add($"task-{task}", [.. Enumerable.Repeat<double>(task % 2, 30)], [.. Enumerable.Range(0, 30).Select(_ => random.NextNormal())]);
            builder.SetTimes([.. Enumerable.Range(0, 30).Select(time => (double)time)]);
        }

        TaskSet tasks = builder.Build();
        using LiveModel live = MultiTaskTrainer.Fit(tasks).CreateLiveModel(tasks);
        for (int task = 2; task < 100; task++)
        {
            live.ObserveAt(task, 30, [task % 2], random.NextNormal() + (task % 2 == 0 ? 2 : 0));
        }

        Assert.InRange(live.PredictAt(0, 31, [0]) - live.PredictAt(1, 31, [1]), 0.5, 2.5);
    }
}
