using System.Diagnostics.Metrics;

namespace Mtlrrc;

/// <summary>The instruments of live models. Recording allocates nothing.</summary>
internal static class LiveMetrics
{
    /// <summary>The operations that are counted and timed.</summary>
    public const string Refresh = "refresh", Checkpoint = "checkpoint";

    private static readonly Counter<long> Observed =
        Telemetry.Meter.CreateCounter<long>("mtlrrc.live.rows.observed", "{row}", "Rows that live models learnt from.");

    private static readonly Counter<long> Refused =
        Telemetry.Meter.CreateCounter<long>("mtlrrc.live.rows.refused", "{row}", "Rows that live models refused.");

    private static readonly Counter<long> SetAside =
        Telemetry.Meter.CreateCounter<long>("mtlrrc.live.rows.set_aside", "{row}", "Refused rows that were taken for junk.");

    private static readonly Counter<long> Changed =
        Telemetry.Meter.CreateCounter<long>("mtlrrc.live.tasks.changed", "{task}", "Tasks whose rival state took over.");

    private static readonly Counter<long> Added =
        Telemetry.Meter.CreateCounter<long>("mtlrrc.live.tasks.added", "{task}", "Tasks added to live models.");

    private static readonly Counter<long> Removed =
        Telemetry.Meter.CreateCounter<long>("mtlrrc.live.tasks.removed", "{task}", "Tasks removed from live models.");

    private static readonly Counter<long> Count =
        Telemetry.Meter.CreateCounter<long>("mtlrrc.live.operation.count", "{operation}", "Refreshes and checkpoints.");

    private static readonly Histogram<double> Duration =
        Telemetry.CreateDuration("mtlrrc.live.operation.duration", "The time that a refresh or a checkpoint took.");

    /// <summary>Creates the instruments now, which the first record would otherwise allocate for.</summary>
    public static void Prepare() => GC.KeepAlive(Duration);

    public static void RowGiven(bool isLearned)
    {
        Counter<long> counter = isLearned ? Observed : Refused;
        if (counter.Enabled)
        {
            counter.Add(1);
        }
    }

    public static void RowSetAside() => SetAside.Add(1);

    public static void TaskChanged() => Changed.Add(1);

    public static void TaskAdded() => Added.Add(1);

    public static void TaskRemoved() => Removed.Add(1);

    /// <inheritdoc cref="Telemetry.Start"/>
    public static long Start() => Telemetry.Start(Duration);

    /// <param name="operation"><see cref="Refresh"/> or <see cref="Checkpoint"/>.</param>
    /// <param name="started">From <see cref="Start"/>.</param>
    public static void RecordCompleted(string operation, long started) =>
        Telemetry.Record(Count, Duration, started, new(Telemetry.OperationTag, operation), new(Telemetry.StatusTag, "completed"));

    /// <inheritdoc cref="Telemetry.RecordThrown"/>
    public static void RecordThrown(string operation, long started, Exception error) =>
        Telemetry.RecordThrown(Count, Duration, started, operation, error);
}
