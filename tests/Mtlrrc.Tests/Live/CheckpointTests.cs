using static Mtlrrc.Tests.LiveScene;

namespace Mtlrrc.Tests;

[Trait("Category", "Files")]
public sealed class CheckpointTests : IDisposable
{
    private readonly string _path = Path.GetTempFileName();

    public static TheoryData<Family> Families => LiveScene.Families;

    public void Dispose() => File.Delete(_path);

    [Theory]
    [MemberData(nameof(Families))]
    public void ARestartContinuesBitForBit(Family family)
    {
        using var scene = new LiveScene(family, halfLife: 80);
        LiveModel live = scene.Live;
        scene.Feed(0, Strange, 403);
        live.Refresh();
        scene.Feed(1, scene.Truths[1], 7);
        scene.Feed(live.GetOrAddTask("young"), Strange, 2);
        live.GetOrAddTask("empty");
        live.RemoveTask(9);
        live.RemoveTask(5);
        live.Save(_path);
        using var restarted = LiveModel.Load(_path);
        Assert.Equal(Describe(live), Describe(restarted));

        foreach (string id in (string[])["task-0", "task-1", "young", "empty", "later"])
        {
            (double[] X, double[] Y) rows = scene.Rows(scene.Truths[1], 50);
            Feed(live, live.GetOrAddTask(id), rows);
            Feed(restarted, restarted.GetOrAddTask(id), rows);
        }

        Assert.Equal(Describe(live), Describe(restarted));
        live.Refresh();
        restarted.Refresh();
        Assert.Equal(Describe(live), Describe(restarted));
    }

    // The fixture and these figures were written when the format was. Never make them again.
    [Fact]
    public void ACheckpointOfVersionOneStillOpensAndLearns()
    {
        double[] probe = [0.5, -1, 0.3, 1];
        using var live = LiveModel.Load(Path.Combine(AppContext.BaseDirectory, "Live", "version-1.checkpoint"));
        PredictionInterval said = live.PredictInterval(2, probe, 0.9);

        Assert.Equal(12.21440492823847, said.Mean, 1e-10);
        Assert.Equal(0.6485078657274622, said.StandardError, 1e-10);
        Assert.Equal(1.3188141707395649, live.Predict(live.GetOrAddTask("empty"), probe), 1e-10);
        Assert.Equal((Family.Poisson, 50, 12, true, 343), (live.Family, live.Options.HalfLife, live.TaskCount, live.IsOutlier(2), live.GetRowCount(2)));
        Assert.Single(live.Warnings);
        Assert.Equal(4, live.GetOrAddTask("later"));

        live.Observe(2, probe, 20);
        live.Refresh();
        Assert.InRange(live.Predict(2, probe), said.Mean, 20);
    }

    [Fact]
    public void AnyDamageIsNamed()
    {
        using var scene = new LiveScene(Family.Gaussian);
        scene.Live.Save(_path);
        byte[] whole = File.ReadAllBytes(_path);
        for (int at = 12; at < whole.Length; at += at < 40 ? 1 : 397)
        {
            Assert.Contains("damaged", Refusal([.. whole[..at], (byte)(whole[at] ^ 4), .. whole[(at + 1)..]]), StringComparison.Ordinal);
            Assert.Contains("truncated", Refusal(whole[..at]), StringComparison.Ordinal);
        }

        Assert.Contains("after its last task", Refusal([.. whole, 0]), StringComparison.Ordinal);
        Assert.Contains("newer", Refusal([.. whole[..8], 3, .. whole[9..]]), StringComparison.Ordinal);
        Assert.Contains("MultiTaskModel.Load", Refusal([.. "{}"u8]), StringComparison.Ordinal);
    }

    [Fact]
    public void TheChecksumIsCrc32C() => Assert.Equal(0xE3069283, RecordWriter.Checksum(RecordWriter.Checksum(0, []), "123456789"u8));

    [Fact]
    public async Task ACheckpointTakenWhileRowsArriveResumesToTheSameModel()
    {
        const int Rows = 30_000;
        using var scene = new LiveScene(Family.Poisson);
        (double[] x, double[] y) = scene.Rows(scene.Truths[0], Rows);
        Task writer = Task.Run(() => Feed(scene.Live, 0, (x, y)));
        SpinWait.SpinUntil(() => scene.Live.GetRowCount(0) > TrainingRows || writer.IsCompleted);
        scene.Live.Save(_path);
        await writer;

        using var restarted = LiveModel.Load(_path);
        int seen = (int)restarted.GetRowCount(0) - TrainingRows;
        Feed(restarted, 0, (x[(seen * Features)..], y[seen..]));
        Assert.Equal(Describe(scene.Live), Describe(restarted));
    }

    private string Refusal(byte[] bytes)
    {
        File.WriteAllBytes(_path, bytes);
        return Assert.Throws<InvalidDataException>(() => LiveModel.Load(_path)).Message;
    }
}
