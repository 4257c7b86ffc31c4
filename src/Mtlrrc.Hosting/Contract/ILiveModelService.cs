namespace Mtlrrc;

/// <summary>A live model served by its tasks' ids, in one process or in a cluster. Safe on any thread.</summary>
public interface ILiveModelService
{
    /// <summary>Learns from the rows in order. A bad row is reported, and stops no other.</summary>
    Task<LiveReceipt> ObserveAsync(IReadOnlyList<LiveRow> rows, CancellationToken cancellationToken = default);

    /// <summary>The same for rows of named values, which the model's schema encodes.</summary>
    Task<LiveReceipt> ObserveValuesAsync(
        IReadOnlyList<NamedValue[]> rows, CancellationToken cancellationToken = default);

    /// <summary>The mean response of one row, its standard error, and bounds for a new response.</summary>
    /// <exception cref="ArgumentException">The row does not suit the model.</exception>
    ValueTask<PredictionInterval> PredictAsync(LiveQuestion question, CancellationToken cancellationToken = default);

    /// <summary>The same for a row of named values, which the model's schema encodes.</summary>
    /// <exception cref="ArgumentException">The row does not suit the model.</exception>
    ValueTask<PredictionInterval> PredictValuesAsync(
        NamedValue[] row, double level = 0.9, CancellationToken cancellationToken = default);

    /// <summary>An answer to each question, in order.</summary>
    /// <exception cref="ArgumentException">A row does not suit the model.</exception>
    Task<PredictionInterval[]> PredictBatchAsync(
        IReadOnlyList<LiveQuestion> questions, CancellationToken cancellationToken = default);

    /// <summary>Adds a task unless it exists, and describes it.</summary>
    /// <exception cref="ArgumentException">The id is not valid.</exception>
    Task<LiveTaskState> AddTaskAsync(string id, CancellationToken cancellationToken = default);

    /// <summary>Describes a task.</summary>
    /// <exception cref="KeyNotFoundException">There is no such task.</exception>
    Task<LiveTaskState> GetTaskAsync(string id, CancellationToken cancellationToken = default);

    /// <summary>Forgets a task.</summary>
    /// <exception cref="KeyNotFoundException">There is no such task.</exception>
    Task RemoveTaskAsync(string id, CancellationToken cancellationToken = default);
}
