using static Mtlrrc.Tests.LiveScene;

namespace Mtlrrc.Tests;

[Collection(nameof(WholeProcess))]
public sealed class LiveUseTests
{
    public static TheoryData<Family> Families => LiveScene.Families;

    [Theory]
    [MemberData(nameof(Families))]
    public void ObservingAndPredictingAllocateNothing(Family family)
    {
        using var scene = new LiveScene(family, halfLife: 100);
        LiveModel live = scene.Live;
        (double[] X, double[] Y) rows = scene.Rows(Strange, 500);
        double[] probe = Probe;
        Feed(live, 1, rows);
        live.PredictInterval(1, probe, 0.9);
        live.Refresh();
        int newcomer = live.GetOrAddTask("new");

        long before = GC.GetAllocatedBytesForCurrentThread();
        live.PredictInterval(newcomer, probe, 0.9);
        Feed(live, 0, rows);
        Feed(live, newcomer, rows);
        live.Predict(0, probe);
        live.PredictInterval(0, probe, 0.8);
        bool isOutlier = live.IsOutlier(0);
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.True(isOutlier);
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void ABadRowIsRefusedAndChangesOnlyTheCount(Family family)
    {
        using var scene = new LiveScene(family);
        using var measurements = new Measurements();
        LiveModel live = scene.Live;
        var before = Describe(live);

        Assert.Throws<ArgumentException>("features", () => live.Observe(0, [1, 2], 1));
        Assert.Throws<ArgumentException>("features", () => live.Observe(0, [1, double.NaN, 0, 0], 1));
        Assert.Throws<ArgumentException>("response", () => live.Observe(0, Probe, family == Family.Gaussian ? double.NaN : -1));
        Assert.Throws<ArgumentException>("offset", () => live.Observe(0, Probe, 1, offset: double.NegativeInfinity));
        Assert.Throws<ArgumentOutOfRangeException>("weight", () => live.Observe(0, Probe, 1, weight: -1));
        Assert.Throws<ArgumentOutOfRangeException>("task", () => live.Observe(Tasks, Probe, 1));
        Assert.Throws<OperationCanceledException>(() => live.Refresh(new CancellationToken(canceled: true)));
        Assert.False(live.Observe(0, Probe, 1, weight: 0));

        // The five that threw are counted, so that the count stays a place in the caller's log.
        before[0].Item6 += 5;
        Assert.Equal(before, Describe(live));
        Assert.Equal(7, measurements.Of("mtlrrc.live.rows.refused").Length);
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void AbsurdValuesAreRefusedOrLeaveEverythingFinite(Family family)
    {
        using var scene = new LiveScene(family);
        LiveModel live = scene.Live;
        var random = new SeededRandom(2);
        double Size() => random.Next(4) > 0 ? 1 : Math.Pow(10, random.Next(199) - 99);
        for (int row = 0; row < 600; row++)
        {
            double response = family == Family.Binomial ? random.Next(2) : Size();
            Exception? error = Record.Exception(() => live.Observe(row % 6, [Size(), -Size(), 0, 1], response, Size(), Size() - 1));
            Assert.True(error is null or ArgumentException, $"{error}");
            Assert.True(double.IsFinite(live.Predict(row % 6, Probe)));
        }

        live.Refresh();
        Assert.All(Enumerable.Range(6, Tasks - 6), task => Assert.InRange(scene.Error(task, scene.Truths[task]), 0, 0.5));
    }

    [Fact]
    public void ARemovedTasksNumberAndMemoryAreReusedAndNothingElseOfIt()
    {
        using var scene = new LiveScene(Family.Gaussian);
        LiveModel live = scene.Live;
        int first = live.GetOrAddTask("first");
        double kept = live.Predict(8, Probe);
        live.RemoveTask(7);
        live.RemoveTask(3);
        Assert.False(live.TryGetIndex("task-3", out _));
        Assert.Throws<ArgumentOutOfRangeException>(() => live.Predict(3, Probe));
        Assert.Throws<ArgumentOutOfRangeException>(() => live.RemoveTask(3));

        long before = GC.GetAllocatedBytesForCurrentThread();
        int second = live.GetOrAddTask("second");
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 200);
        (double[] X, double[] Y) rows = scene.Rows(Strange, 20);
        Feed(live, first, rows);
        Feed(live, second, rows);
        Assert.Equal((3, Tasks, kept), (second, live.TaskCount, live.Predict(8, Probe)));
        Assert.Equal(live.PredictInterval(first, Probe, 0.9), live.PredictInterval(second, Probe, 0.9));

        live.Dispose();
        Assert.Throws<ObjectDisposedException>(() => live.Predict(0, Probe));
        Assert.Throws<ObjectDisposedException>(() => live.GetOrAddTask("third"));
    }

    [Fact]
    public async Task APredictionIsAlwaysOneThatFollowsAWholeRow()
    {
        const int Rows = 20_000;
        using var scene = new LiveScene(Family.Gaussian, halfLife: 30);
        using LiveModel twin = scene.Fit.CreateLiveModel(scene.Training, scene.Live.Options);
        (double[] x, double[] y) = scene.Rows(scene.Truths[0], Rows);
        double[] probe = Probe;
        HashSet<PredictionInterval> whole = [twin.PredictInterval(0, probe, 0.9)];
        for (int row = 0; row < Rows; row++)
        {
            twin.Observe(row % 2, x.AsSpan(row * Features, Features), y[row]);
            whole.Add(twin.PredictInterval(0, probe, 0.9));
        }

        HashSet<double> means = [.. whole.Select(said => said.Mean)];
        Task writer = OnItsOwnThread(() =>
        {
            for (int row = 0; row < Rows; row++)
            {
                scene.Live.Observe(row % 2, x.AsSpan(row * Features, Features), y[row]);
            }
        });
        do
        {
            Assert.True(whole.TryGetValue(scene.Live.PredictInterval(0, probe, 0.9), out _));
            Assert.True(means.TryGetValue(scene.Live.Predict(0, probe), out _));
        }
        while (!writer.IsCompleted);
        await writer;
    }

    [Fact]
    public async Task NoRowIsLostToRefreshesOrToOtherThreads()
    {
        const int Writers = 3, Rows = 10_000;
        using var scene = new LiveScene(Family.Gaussian);
        (double[] X, double[] Y)[] rows = [.. Enumerable.Range(0, Writers).Select(_ => scene.Rows(scene.Truths[0], Rows))];
        Task writers = Task.WhenAll(rows.Select((own, writer) => OnItsOwnThread(() =>
        {
            Feed(scene.Live, 0, own);
            Feed(scene.Live, 2 + (2 * writer), own);
        })));
        do
        {
            scene.Live.Refresh();
        }
        while (!writers.IsCompleted);
        await writers;

        double[] sizes = scene.Live.ToModel().State.TaskSizes;
        Assert.Equal([TrainingRows + (Writers * Rows), TrainingRows + Rows, TrainingRows + Rows], [sizes[0], sizes[2], sizes[6]]);
    }

    private static Task OnItsOwnThread(Action work) =>
        Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
}
