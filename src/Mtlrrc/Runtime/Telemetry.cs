using System.Diagnostics;
using System.Diagnostics.Metrics;

namespace Mtlrrc;

/// <summary>The meter "Mtlrrc", and what its instruments share.</summary>
internal static class Telemetry
{
    public const string OperationTag = "mtlrrc.operation", StatusTag = "mtlrrc.status";

    // A warm refit takes microseconds and a large training minutes. The default buckets of OpenTelemetry start at 5.
    private static readonly double[] SecondsBuckets =
    [
        0.00005, 0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5,
        1, 2.5, 5, 10, 25, 60, 150, 600,
    ];

    public static Meter Meter { get; } = new("Mtlrrc");

    public static Histogram<double> CreateDuration(string name, string description) =>
        Meter.CreateHistogram<double>(name, "s", description, advice: new() { HistogramBucketBoundaries = SecondsBuckets });

    /// <summary>A timestamp if anyone listens to the duration; otherwise 0, without reading the clock.</summary>
    public static long Start(Histogram<double> duration) => duration.Enabled ? Stopwatch.GetTimestamp() : 0;

    /// <summary>Counts an operation, and records its duration if <see cref="Start"/> timed it.</summary>
    public static void Record(
        Counter<long> count, Histogram<double> duration, long started, params ReadOnlySpan<KeyValuePair<string, object?>> tags)
    {
        count.Add(1, tags);
        if (started != 0)
        {
            duration.Record(Stopwatch.GetElapsedTime(started).TotalSeconds, tags);
        }
    }

    /// <summary>Records an operation that threw, as "cancelled", or as "failed" with the type of its exception.</summary>
    public static void RecordThrown(
        Counter<long> count, Histogram<double> duration, long started, string operation, Exception error)
    {
        KeyValuePair<string, object?> kind = new(OperationTag, operation);
        if (error is OperationCanceledException)
        {
            Record(count, duration, started, kind, new(StatusTag, "cancelled"));
        }
        else
        {
            Record(count, duration, started, kind, new(StatusTag, "failed"), new("error.type", error.GetType().FullName));
        }
    }
}
