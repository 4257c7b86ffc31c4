namespace Mtlrrc;

/// <summary>
/// A live model in a service. It is restored at the start, refreshed and saved on a schedule and at shutdown, and its
/// idle tasks wait in a store until a call needs them. Add one with <c>AddLiveModel</c>. Safe on any thread.
/// </summary>
public sealed partial class LiveModelHost : ILiveModelService
{
    /// <summary>
    /// The model, which has only the tasks that are in memory. To use a task on it directly, hold the task with
    /// <see cref="HoldAsync"/> first, or its history may be in the store.
    /// </summary>
    /// <exception cref="InvalidOperationException">The application has not started.</exception>
    public LiveModel Model => _model ?? throw NotStarted();

    private Residency Residency => _residency ?? throw NotStarted();

    /// <summary>
    /// Keeps these tasks in <see cref="Model"/> until the lease is disposed. Those in the store come back, and a new id
    /// has its place kept.
    /// </summary>
    public async ValueTask<TaskLease> HoldAsync(IEnumerable<string> ids, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(ids);
        return new(await Residency.PinAsync(ids, reserves: true, cancellationToken).ConfigureAwait(false));
    }

    /// <inheritdoc/>
    public Task<LiveReceipt> ObserveAsync(IReadOnlyList<LiveRow> rows, CancellationToken cancellationToken = default) =>
        LearnAsync(rows, LiveCalls.TaskOf, LiveCalls.Observe, cancellationToken);

    /// <inheritdoc/>
    public async Task<LiveReceipt> ObserveValuesAsync(
        IReadOnlyList<NamedValue[]> rows, CancellationToken cancellationToken = default)
    {
        using TaskLease spellings = await FindAsync(SpellingsOf(rows), cancellationToken).ConfigureAwait(false);
        return await LearnAsync(rows, TaskOf, LiveCalls.Observe, cancellationToken).ConfigureAwait(false);
    }

    /// <inheritdoc/>
    public async ValueTask<PredictionInterval> PredictAsync(
        LiveQuestion question, CancellationToken cancellationToken = default)
    {
        // A task that is in memory is read without a wait or an allocation.
        if (Residency.TryPin(LiveCalls.TaskOf(question)) is not { } resident)
        {
            return (await PredictBatchAsync([question], cancellationToken).ConfigureAwait(false))[0];
        }

        try
        {
            return LiveCalls.Predict(Model, question);
        }
        finally
        {
            resident.Release();
        }
    }

    /// <inheritdoc/>
    public async ValueTask<PredictionInterval> PredictValuesAsync(
        NamedValue[] row, double level = 0.9, CancellationToken cancellationToken = default)
    {
        using TaskLease lease = await FindAsync(SpellingsOf(TaskOf(row)), cancellationToken).ConfigureAwait(false);
        return LiveCalls.Predict(Model, row, level);
    }

    /// <inheritdoc/>
    public async Task<PredictionInterval[]> PredictBatchAsync(
        IReadOnlyList<LiveQuestion> questions, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(questions);
        using TaskLease lease =
            await FindAsync(questions.Select(LiveCalls.TaskOf), cancellationToken).ConfigureAwait(false);
        return [.. questions.Select(question => LiveCalls.Predict(Model, question))];
    }

    /// <inheritdoc/>
    public async Task<LiveTaskState> AddTaskAsync(string id, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(id);
        using TaskLease lease = await HoldAsync([id], cancellationToken).ConfigureAwait(false);
        Model.GetOrAddTask(id);
        return LiveCalls.Describe(Model, id);
    }

    /// <inheritdoc/>
    public async Task<LiveTaskState> GetTaskAsync(string id, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(id);
        List<Resident> pinned =
            await Residency.PinAsync([id], reserves: false, cancellationToken).ConfigureAwait(false);
        using var lease = new TaskLease(pinned);
        return pinned.Count > 0 ? LiveCalls.Describe(Model, id) : throw LiveCalls.NoSuchTask(id);
    }

    /// <summary>
    /// Forgets a task, once no call or lease holds it. Until the next save, a crash may bring it back.
    /// </summary>
    /// <exception cref="KeyNotFoundException">There is no such task.</exception>
    public async Task RemoveTaskAsync(string id, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(id);
        if (!await Residency.RemoveAsync(id, cancellationToken).ConfigureAwait(false))
        {
            throw LiveCalls.NoSuchTask(id);
        }
    }

    // Every task is in memory before any row is learned, so a failure of the store leaves the batch unlearned.
    private async Task<LiveReceipt> LearnAsync<TRow>(
        IReadOnlyList<TRow> rows,
        Func<TRow, string> taskOf,
        Func<LiveModel, TRow, bool> observe,
        CancellationToken token)
    {
        Refusals refusals = [];
        string?[] tasks = refusals.FindTasks(rows, taskOf);
        using TaskLease lease = await HoldAsync(tasks.OfType<string>(), token).ConfigureAwait(false);
        for (int row = 0; row < tasks.Length; row++)
        {
            if (tasks[row] is not null)
            {
                refusals.Offer(row, rows[row], Model, observe);
            }
        }

        return refusals.ToReceipt(tasks.Length);
    }

    // Holds those that exist.
    private async ValueTask<TaskLease> FindAsync(IEnumerable<string> ids, CancellationToken token) =>
        new(await Residency.PinAsync(ids, reserves: false, token).ConfigureAwait(false));

    private string TaskOf(NamedValue[] row) => LiveCalls.TaskOf(Model, row);

    // The encoder takes 7 for the task 7.0, but only if that is in memory.
    private IEnumerable<string> SpellingsOf(string id) =>
        Model.TryGetIndex(id, out _) ? [id] : RowEncoder.GetSpellings(id).Prepend(id);

    private IEnumerable<string> SpellingsOf(IReadOnlyList<NamedValue[]> rows) =>
        new Refusals().FindTasks(rows, TaskOf).OfType<string>().SelectMany(SpellingsOf);

    private InvalidOperationException NotStarted() =>
        new($"The live model '{_name}' is not restored until the application starts.");
}
