using System.Diagnostics.Metrics;

namespace Mtlrrc;

/// <summary>The instruments of solves and trainings. With no listener, recording is three field reads.</summary>
internal static class SolverMetrics
{
    /// <summary>The operations: a solver's call, and a whole automatic fit.</summary>
    public const string Solve = "solve", Train = "train";

    private static readonly Counter<long> Count =
        Telemetry.Meter.CreateCounter<long>("mtlrrc.fit.count", "{fit}", "Fits that ended, in any way.");

    private static readonly Histogram<double> Duration =
        Telemetry.CreateDuration("mtlrrc.fit.duration", "The time that a fit took.");

    private static readonly Histogram<int> Iterations = Telemetry.Meter.CreateHistogram<int>(
        "mtlrrc.fit.iterations",
        "{iteration}",
        "The iterations that a fit took.",
        advice: new() { HistogramBucketBoundaries = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000] });

    /// <inheritdoc cref="Telemetry.Start"/>
    public static long Start() => Telemetry.Start(Duration);

    /// <param name="result">How the fit ended.</param>
    /// <param name="started">From <see cref="Start"/>.</param>
    /// <param name="operation"><see cref="Solve"/> or <see cref="Train"/>.</param>
    public static void Record(SolveResult result, long started, string operation = Solve)
    {
        if (!Count.Enabled && !Duration.Enabled && !Iterations.Enabled)
        {
            return;
        }

        KeyValuePair<string, object?> kind = new(Telemetry.OperationTag, operation);
        KeyValuePair<string, object?> status = new(Telemetry.StatusTag, result.Status switch
        {
            SolveStatus.Converged => "converged",
            SolveStatus.IterationLimit => "iteration_limit",
            SolveStatus.TimeLimit => "time_limit",
            SolveStatus.Cancelled => "cancelled",
            _ => "numerical_failure",
        });
        Telemetry.Record(Count, Duration, started, kind, status);
        Iterations.Record(result.Iterations, kind, status);
    }

    /// <inheritdoc cref="Telemetry.RecordThrown"/>
    public static void RecordThrown(Exception error, long started, string operation) =>
        Telemetry.RecordThrown(Count, Duration, started, operation, error);
}
