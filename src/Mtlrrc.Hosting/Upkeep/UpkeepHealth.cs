using System.Collections.Concurrent;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Logging;

namespace Mtlrrc;

/// <summary>How the last try of each chore ended. Logs the failures, and is unhealthy while one stands.</summary>
internal sealed partial class UpkeepHealth(string name, ILogger log) : IHealthCheck
{
    private readonly ConcurrentDictionary<string, string> _failures = [];
    private IReadOnlyList<string> _warnings = [];

    /// <summary>The chores whose last try failed, each as a sentence.</summary>
    public string[] Failures => [.. _failures.Values.Order(StringComparer.Ordinal)];

    /// <summary>Runs a chore, records how it ended, and passes on what it throws.</summary>
    public async Task RecordAsync(string chore, Func<Task> work, CancellationToken cancellationToken)
    {
        try
        {
            await work().ConfigureAwait(false);
            _failures.TryRemove(chore, out _);
        }
        catch (Exception error) when (!cancellationToken.IsCancellationRequested)
        {
            string failure = $"The last {chore} failed: {error.Message}";
            bool isRepeat = _failures.GetValueOrDefault(chore) == failure;
            _failures[chore] = failure;
            if (!isRepeat)
            {
                LogFailure(error, chore, name);
            }

            throw;
        }
    }

    /// <summary>Logs those that were not there the last time.</summary>
    public void Warn(IReadOnlyList<string> warnings)
    {
        foreach (string warning in warnings.Except(Interlocked.Exchange(ref _warnings, warnings)))
        {
            LogWarning(name, warning);
        }
    }

    public Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken)
    {
        string[] failures = Failures;
        return Task.FromResult(failures.Length == 0
            ? HealthCheckResult.Healthy()
            : new HealthCheckResult(context.Registration.FailureStatus, string.Join(" ", failures)));
    }

    [LoggerMessage(1, LogLevel.Error, "The {Chore} of the live model '{Model}' failed.")]
    private partial void LogFailure(Exception error, string chore, string model);

    [LoggerMessage(2, LogLevel.Warning, "The live model '{Model}' warns: {Warning}")]
    private partial void LogWarning(string model, string warning);
}
