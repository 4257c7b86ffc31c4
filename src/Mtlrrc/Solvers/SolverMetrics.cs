using System.Diagnostics;
using System.Diagnostics.Metrics;

namespace Mtlrrc;

/// <summary>The instruments of the meter "Mtlrrc". With no listener, recording is three field reads.</summary>
internal static class SolverMetrics
{
    private static readonly Meter Meter = new("Mtlrrc");
    private static readonly Counter<long> Count = Meter.CreateCounter<long>("mtlrrc.fit.count", "{fit}", "Finished fits.");
    private static readonly Histogram<double> Duration = Meter.CreateHistogram<double>("mtlrrc.fit.duration", "s", "The time that a fit took.");
    private static readonly Histogram<int> Iterations = Meter.CreateHistogram<int>("mtlrrc.fit.iterations", "{iteration}", "The iterations that a fit took.");

    public static bool IsTimed => Duration.Enabled;

    /// <param name="result">How the fit ended.</param>
    /// <param name="started">The timestamp of its start; 0 if it was not timed.</param>
    /// <param name="operation">"solve" for a solver's call, "train" for a whole automatic fit.</param>
    public static void Record(SolveResult result, long started, string operation = "solve")
    {
        if (!Count.Enabled && !Duration.Enabled && !Iterations.Enabled)
        {
            return;
        }

        KeyValuePair<string, object?> kind = new("mtlrrc.operation", operation), status = new("mtlrrc.status", result.Status switch
        {
            SolveStatus.Converged => "converged",
            SolveStatus.IterationLimit => "iteration_limit",
            SolveStatus.TimeLimit => "time_limit",
            SolveStatus.Cancelled => "cancelled",
            _ => "numerical_failure",
        });
        Count.Add(1, kind, status);
        Iterations.Record(result.Iterations, kind, status);
        if (started != 0)
        {
            Duration.Record(Stopwatch.GetElapsedTime(started).TotalSeconds, kind, status);
        }
    }
}
