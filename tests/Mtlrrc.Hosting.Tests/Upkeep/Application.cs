using System.Collections.Concurrent;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Time.Testing;

namespace Mtlrrc.Hosting.Tests;

/// <summary>
/// An application with one live model and a clock that stands still. To dispose of it unstopped is a crash.
/// </summary>
internal sealed class Application : IDisposable, ILoggerProvider, ILogger
{
    private IHost? _host;

    public FakeTimeProvider Clock { get; } = new();

    public ConcurrentQueue<string> Log { get; } = [];

    public LiveModelHost Host => _host!.Services.GetRequiredService<LiveModelHost>();

    public static async Task<Application> StartAsync(
        ILiveModelStore? store, Action<LiveModelHostOptions>? configure = null, Func<LiveModel>? create = null)
    {
        var application = new Application();
        var builder = new HostApplicationBuilder(new HostApplicationBuilderSettings { DisableDefaults = true });
        builder.Logging.AddProvider(application);
        builder.Services.AddSingleton<TimeProvider>(application.Clock);
        if (store is not null)
        {
            builder.Services.AddKeyedSingleton("test", store);
        }

        builder.Services.AddLiveModel("test", _ => (create ?? Models.Trained)(), configure);
        application._host = builder.Build();
        await application._host.StartAsync();
        return application;
    }

    public Task StopAsync() => _host!.StopAsync();

    public async Task<HealthReportEntry> CheckHealthAsync() =>
        (await _host!.Services.GetRequiredService<HealthCheckService>().CheckHealthAsync()).Entries["test"];

    public void Dispose() => Interlocked.Exchange(ref _host, null)?.Dispose();

    ILogger ILoggerProvider.CreateLogger(string categoryName) => this;

    IDisposable? ILogger.BeginScope<TState>(TState state) => null;

    bool ILogger.IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Warning;

    void ILogger.Log<TState>(
        LogLevel logLevel, EventId eventId, TState state, Exception? exception,
        Func<TState, Exception?, string> formatter) =>
        Log.Enqueue($"{logLevel}: {formatter(state, exception)}");
}
