using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace Mtlrrc;

public sealed partial class LiveModelHost : IHostedLifecycleService, IDisposable
{
    private readonly IServiceProvider _services;
    private readonly string _name;
    private readonly Func<IServiceProvider, LiveModel> _create;
    private readonly TimeProvider _clock;
    private readonly Schedule _schedule;

    // One save at a time, or an older checkpoint could replace a newer one.
    private readonly SemaphoreSlim _saving = new(1);
    private ILiveModelStore? _store;
    private FolderStore? _ownStore;
    private LiveModel? _model;
    private volatile Residency? _residency;

    internal LiveModelHost(IServiceProvider services, string name, Func<IServiceProvider, LiveModel> create)
    {
        _services = services;
        _name = name;
        _create = create;
        _clock = services.GetRequiredService<TimeProvider>();
        _schedule = new(_clock);
        Health = new(name, services.GetRequiredService<ILogger<LiveModelHost>>());
    }

    internal UpkeepHealth Health { get; }

    /// <summary>Learns the population again from the tasks in memory, and logs new warnings.</summary>
    public async Task RefreshAsync(CancellationToken cancellationToken = default)
    {
        LiveModel model = Model;
        await Health
            .RecordAsync("refresh", () => LongWork.Run(() => model.Refresh(cancellationToken)), cancellationToken)
            .ConfigureAwait(false);
        Health.Warn(model.Warnings);
    }

    /// <summary>Makes every row that was observed before the call survive a crash.</summary>
    public async Task SaveAsync(CancellationToken cancellationToken = default)
    {
        LiveModel model = Model;
        await _saving.WaitAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            await Health.RecordAsync("save", () => _store!.SaveAsync(model, cancellationToken), cancellationToken)
                .ConfigureAwait(false);
        }
        finally
        {
            _saving.Release();
        }
    }

    // Before any other service starts, so that a server's first request finds the model.
    async Task IHostedLifecycleService.StartingAsync(CancellationToken cancellationToken)
    {
        LiveModelHostOptions options = _services.GetRequiredService<IOptionsMonitor<LiveModelHostOptions>>().Get(_name);
        _store = _services.GetKeyedService<ILiveModelStore>(_name)
            ?? (_ownStore = new(options.Folder ?? Path.Combine("state", _name)));
        LiveModel? restored = await _store.LoadAsync(cancellationToken).ConfigureAwait(false);
        _model = restored ?? _create(_services)
            ?? throw new InvalidOperationException(
                $"The function that creates the live model '{_name}' returned null.");
        if (restored is null)
        {
            // Evicted tasks make sense only beside the model that they came from.
            await SaveAsync(cancellationToken).ConfigureAwait(false);
        }

        var residency = new Residency(_model, _store, options.MaxTasks ?? int.MaxValue, _clock, Health);
        await residency.RecoverAsync(cancellationToken).ConfigureAwait(false);
        _residency = residency;
        Health.Warn(_model.Warnings);
        _schedule.Repeat(options.RefreshPeriod, RefreshAsync);
        _schedule.Repeat(options.SavePeriod, SaveAsync);
        if (options.IdleTime is TimeSpan idleTime)
        {
            _schedule.Repeat(idleTime, token => residency.EvictIdleAsync(idleTime, token));
        }
    }

    Task IHostedService.StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    Task IHostedLifecycleService.StartedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    Task IHostedLifecycleService.StoppingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    Task IHostedService.StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    // After every other service has stopped, so the last request has been answered. The token is not used, since a slow
    // server may have spent the time allowed for shutdown.
    async Task IHostedLifecycleService.StoppedAsync(CancellationToken cancellationToken)
    {
        await _schedule.StopAsync().ConfigureAwait(false);
        if (_residency is not null)
        {
            await SaveAsync(CancellationToken.None).ConfigureAwait(false);
        }
    }

    /// <summary>Lets go of the model and its folder, without saving. The application's services call this.</summary>
    public void Dispose()
    {
        _schedule.Dispose();
        _model?.Dispose();
        _ownStore?.Dispose();
    }
}
