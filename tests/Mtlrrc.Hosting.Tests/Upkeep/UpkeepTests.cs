using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Options;

namespace Mtlrrc.Hosting.Tests;

public sealed class UpkeepTests : IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("mtlrrc-host-");
    private readonly Random _random = new(1);

    private string Checkpoint => Path.Combine(_folder.FullName, "live.checkpoint");

    public void Dispose() => _folder.Delete(recursive: true);

    [Fact]
    public async Task AnOrderlyStopKeepsEveryRowAndTheNextStartCreatesNothing()
    {
        PredictionInterval before;
        using (Application first = await Application.StartAsync(null, InFolder))
        {
            await first.Host.ObserveAsync(Models.Rows(_random, 50, tasks: 1));
            before = await first.Host.PredictAsync(Models.Question("guest-0"));
            await first.StopAsync();
        }

        string draft = Path.Combine(_folder.FullName, ".mtlrrc-killed.tmp");
        File.WriteAllText(draft, "half a checkpoint");
        using Application second =
            await Application.StartAsync(null, InFolder, () => throw new NotSupportedException());

        Assert.Equal(50, (await second.Host.GetTaskAsync("guest-0")).Rows);
        Assert.Equal(before, await second.Host.PredictAsync(Models.Question("guest-0")));
        Assert.False(File.Exists(draft));
    }

    [Fact]
    public async Task ADamagedCheckpointStopsTheStartAndIsKept()
    {
        File.WriteAllText(Checkpoint, "damaged");

        await Assert.ThrowsAsync<InvalidDataException>(() => Application.StartAsync(null, InFolder));
        Assert.Equal("damaged", File.ReadAllText(Checkpoint));
    }

    [Fact]
    public async Task TwoHostsCannotShareAFolder()
    {
        using (await Application.StartAsync(null, InFolder))
        {
            await Assert.ThrowsAsync<IOException>(() => Application.StartAsync(null, InFolder));
        }

        // The table exists by now, so opening it writes nothing.
        using Application later = await Application.StartAsync(null, InFolder);
        IOException error = await Assert.ThrowsAsync<IOException>(() => Application.StartAsync(null, InFolder));
        Assert.Contains("another host has it open", error.Message);
    }

    [Fact]
    public async Task ItRefreshesAndSavesOnItsSchedule()
    {
        var store = new MemoryStore();
        using Application application =
            await Application.StartAsync(store, options => options.SavePeriod = TimeSpan.FromMinutes(1.5));
        using LiveModel twin = Models.Trained();
        LiveRow[] rows = Models.Rows(_random, 500, tasks: 20);
        await application.Host.ObserveAsync(rows);
        twin.Observe(rows);
        LiveQuestion question = Models.Question("guest-3");
        PredictionInterval stale = twin.Answer(question);
        twin.Refresh();
        Assert.NotEqual(stale, twin.Answer(question));
        byte[]? first = store.Checkpoint;

        application.Clock.Advance(TimeSpan.FromMinutes(1));
        await Models.UntilAsync(async () => await application.Host.PredictAsync(question) == twin.Answer(question));
        Assert.Same(first, store.Checkpoint);

        application.Clock.Advance(TimeSpan.FromMinutes(0.5));
        await Models.UntilAsync(() => Task.FromResult(store.Checkpoint != first));
        using LiveModel saved = (await store.LoadAsync(default))!;
        Assert.Equal(twin.Answer(question), saved.Answer(question));
    }

    [Fact]
    public async Task AFailedSaveIsLoggedAndUnhealthyUntilOneSucceeds()
    {
        var store = new MemoryStore();
        using Application application =
            await Application.StartAsync(store, options => options.RefreshPeriod = Timeout.InfiniteTimeSpan);
        Assert.Equal(HealthStatus.Healthy, (await application.CheckHealthAsync()).Status);

        store.Fails = () => true;
        application.Clock.Advance(TimeSpan.FromMinutes(1));
        await Models.UntilAsync(
            () => Task.FromResult(application.Log.Contains("Error: The save of the live model 'test' failed.")));
        HealthReportEntry health = await application.CheckHealthAsync();
        Assert.Equal(
            (HealthStatus.Unhealthy, "The last save failed: The disk is full."), (health.Status, health.Description));

        store.Fails = () => false;
        application.Clock.Advance(TimeSpan.FromMinutes(1));
        await Models.UntilAsync(async () => (await application.CheckHealthAsync()).Status == HealthStatus.Healthy);
    }

    [Fact]
    public async Task AFailedRefreshIsUnhealthy()
    {
        using Application application = await Application.StartAsync(new MemoryStore());
        application.Host.Model.Dispose();

        await Assert.ThrowsAsync<ObjectDisposedException>(() => application.Host.RefreshAsync());
        Assert.StartsWith("The last refresh failed", (await application.CheckHealthAsync()).Description);
    }

    [Fact]
    public async Task AWarningIsLoggedOnce()
    {
        using Application application =
            await Application.StartAsync(
                new MemoryStore(), create: () => MultiTaskTrainer.CreateLiveModel(new TaskSetBuilder(2)));
        await application.Host.RefreshAsync();
        await application.Host.RefreshAsync();

        Assert.Single(application.Log, $"Warning: The live model 'test' warns: {application.Host.Model.Warnings[0]}");
    }

    [Fact]
    public async Task BadOptionsAreAllNamedAtTheStart()
    {
        OptionsValidationException error = await Assert.ThrowsAsync<OptionsValidationException>(() =>
            Application.StartAsync(
                new MemoryStore(), options => (options.MaxTasks, options.SavePeriod) = (0, TimeSpan.Zero)));

        Assert.Equal(
            [
                "The live model 'test': SavePeriod is '00:00:00', but must be from 1 ms to 49 days, or infinite.",
                "The live model 'test': MaxTasks is '0', but must be at least 1.",
            ],
            error.Failures);
    }

    [Fact]
    public async Task NamedModelsAreApartAndTheFirstNeedsNoKey()
    {
        var builder = new HostApplicationBuilder(new HostApplicationBuilderSettings { DisableDefaults = true });
        foreach (string name in (string[])["sales", "clicks"])
        {
            builder.Services.AddLiveModel(
                name, _ => Models.Trained(), options => options.Folder = Path.Combine(_folder.FullName, name));
        }

        Assert.Throws<ArgumentException>(() => builder.Services.AddLiveModel("sales", _ => Models.Trained()));
        Assert.Throws<ArgumentException>(() => builder.Services.AddLiveModel("../sales", _ => Models.Trained()));
        using IHost host = builder.Build();
        ILiveModelService first = host.Services.GetRequiredService<ILiveModelService>();
        await Assert.ThrowsAsync<InvalidOperationException>(() => first.AddTaskAsync("early"));
        await host.StartAsync();
        await first.AddTaskAsync("new");

        Assert.True(host.Services.GetRequiredKeyedService<LiveModelHost>("sales").Model.TryGetIndex("new", out _));
        Assert.False(host.Services.GetRequiredKeyedService<LiveModelHost>("clicks").Model.TryGetIndex("new", out _));
    }

    [Fact]
    public async Task BadRowsAreNamedAndStopNoOther()
    {
        using Application application = await Application.StartAsync(new MemoryStore());

        LiveReceipt receipt = await application.Host.ObserveAsync(Models.SomeBadRows());

        Assert.Equal(2, receipt.Learned);
        Assert.Equal(Models.Refused, receipt.Refused.Select(refusal => refusal.Split(':')[0]));
        Assert.Equal(2, (await application.Host.GetTaskAsync("a")).Rows);
        await Assert.ThrowsAsync<KeyNotFoundException>(() => application.Host.GetTaskAsync("b"));
        await Assert.ThrowsAnyAsync<ArgumentException>(() => application.Host.AddTaskAsync("\ud800"));
    }

    private void InFolder(LiveModelHostOptions options) => options.Folder = _folder.FullName;
}
