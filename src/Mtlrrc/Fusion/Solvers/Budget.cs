using System.Diagnostics;

namespace Mtlrrc;

/// <summary>The iterations, time and patience that one solve may use.</summary>
internal struct Budget
{
    private readonly int _maxIterations;
    private readonly long _deadline;
    private readonly CancellationToken _token;
    private long _lastTick;

    /// <param name="maxIterations">The most iterations.</param>
    /// <param name="timeLimit">The time from now; null for no limit.</param>
    /// <param name="token">Stops the solve.</param>
    public Budget(int maxIterations, TimeSpan? timeLimit = null, CancellationToken token = default)
    {
        (_maxIterations, _token, _lastTick) = (maxIterations, token, timeLimit is null ? 0 : Stopwatch.GetTimestamp());
        _deadline = timeLimit is { } limit ? _lastTick + (long)Math.Min(limit.TotalSeconds * Stopwatch.Frequency, long.MaxValue / 2) : long.MaxValue;
    }

    public int Iterations { get; private set; }

    /// <summary>Why the last iteration was the last allowed; null if it was not.</summary>
    public SolveStatus? StopReason { get; private set; }

    /// <summary>Counts an iteration, and returns the reason to take no more, if there is one.</summary>
    public SolveStatus? Spend()
    {
        StopReason = ++Iterations >= _maxIterations ? SolveStatus.IterationLimit
            : _token.IsCancellationRequested ? SolveStatus.Cancelled
            : _deadline != long.MaxValue && IsOutOfTime() ? SolveStatus.TimeLimit
            : null;
        return StopReason;
    }

    // Stops when another iteration and the finish, which costs about as much, would pass the deadline.
    private bool IsOutOfTime()
    {
        long now = Stopwatch.GetTimestamp(), iteration = now - _lastTick;
        _lastTick = now;
        return now + (2 * iteration) > _deadline;
    }
}
