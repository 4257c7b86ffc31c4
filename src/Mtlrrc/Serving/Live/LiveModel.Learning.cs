using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace Mtlrrc;

public sealed partial class LiveModel
{
    /// <summary>
    /// Learns from one row, at the latest time if the model has one. The task's coefficients, cluster, noise and
    /// outlier score follow. An ordinary row allocates nothing.
    /// </summary>
    /// <param name="task">The task's number, from <see cref="GetOrAddTask"/>.</param>
    /// <param name="features">One value for each feature.</param>
    /// <param name="response">The response. A binomial one is 0, 1 or a share of successes.</param>
    /// <param name="weight">Its weight, on the scale of those in training. For a share it is the trials.</param>
    /// <param name="offset">A term added to the linear predictor, such as log exposure.</param>
    /// <returns>
    /// False if the row has no weight, or was set aside as junk, such as a lone 999999. If later rows agree with it, it
    /// is learned after all.
    /// </returns>
    /// <exception cref="ArgumentException">
    /// There is no such task, or a value is not finite or does not suit the family. Only the count of rows has changed.
    /// </exception>
    public bool Observe(
        int task, ReadOnlySpan<double> features, double response, double weight = 1, double offset = 0) =>
        Observe(task, null, new(features, response, weight, offset, null));

    /// <summary>
    /// The same at a time, in the units of the training rows'. A row may come late, or share its time.
    /// </summary>
    /// <exception cref="InvalidOperationException">The model has no time.</exception>
    public bool ObserveAt(
        int task, double time, ReadOnlySpan<double> features, double response, double weight = 1, double offset = 0) =>
        Observe(task, null, new(features, response, weight, offset, time));

    /// <summary>The same by id, which is safe while other threads remove tasks. A new id is added.</summary>
    /// <param name="id">The task's id.</param>
    /// <param name="features">One value for each feature.</param>
    /// <param name="response">The response.</param>
    /// <param name="weight">Its weight.</param>
    /// <param name="offset">A term added to the linear predictor.</param>
    /// <param name="time">The row's time, if the model has one; null for the latest.</param>
    [SuppressMessage("ApiDesign", "RS0026", Justification = ByIdOrNumber)]
    public bool Observe(
        string id,
        ReadOnlySpan<double> features,
        double response,
        double weight = 1,
        double offset = 0,
        double? time = null)
    {
        ArgumentNullException.ThrowIfNull(id);
        return Observe(0, id, new(features, response, weight, offset, time));
    }

    /// <summary>
    /// Learns from many rows, of any tasks. They are taken in order of time, and those of one time in an order that is
    /// as good as random and is fixed by the rows themselves. So their order here makes no difference.
    /// </summary>
    /// <param name="ids">Each row's task. A new id is added.</param>
    /// <param name="features">The rows, end to end.</param>
    /// <param name="responses">Each row's response.</param>
    /// <param name="weights">Each row's weight; empty for ones.</param>
    /// <param name="offsets">Each row's offset; empty for none.</param>
    /// <param name="times">Each row's time; empty for the latest, or if the model has none.</param>
    /// <returns>The number of rows that were learned, and not set aside.</returns>
    /// <exception cref="ArgumentException">
    /// The lengths disagree, or a row is not valid. No row has been learned.
    /// </exception>
    public int ObserveBatch(
        ReadOnlySpan<string> ids,
        ReadOnlySpan<double> features,
        ReadOnlySpan<double> responses,
        ReadOnlySpan<double> weights = default,
        ReadOnlySpan<double> offsets = default,
        ReadOnlySpan<double> times = default)
    {
        var batch = new RowBatch(ids, new(FeatureCount, features, responses, weights, offsets) { Times = times });
        for (int row = 0; row < ids.Length; row++)
        {
            Names.Check(ids[row], "A task's id", nameof(ids));
            CheckRow(default, ids[row], batch[row]);
        }

        int learned = 0;
        foreach (int row in batch.Order())
        {
            try
            {
                learned += Observe(0, ids[row], batch[row]) ? 1 : 0;
            }
            catch (ArgumentException)
            {
                // Only a row too large to compute with gets this far. It must not leave the batch half learned.
                _events.RowSetAside();
            }
        }

        return learned;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Observe(int task, string? id, in LiveRow row)
    {
        bool isLearned = false;
        try
        {
            using TaskSlot slot = id is null ? Lock(task) : LockOrAdd(id, row);
            slot.Control.RowCount += row.Weight == 0 ? 0 : 1;
            CheckRow(slot, null, row);
            if (row.Weight > 0)
            {
                // Read with the task locked, so that it is never older than the task's.
                using UpdaterPool.Lease lease = _epoch.Updaters.Rent();
                isLearned = lease.Updater.Observe(slot, row);
            }

            if (isLearned)
            {
                _events.NoteChange();
            }

            return isLearned;
        }
        finally
        {
            LiveMetrics.RowGiven(isLearned);
        }
    }

    private TaskSlot LockOrAdd(string id, scoped in LiveRow row)
    {
        while (true)
        {
            TaskSlot slot = _tasks.Lock(id);
            if (!slot.IsEmpty)
            {
                return slot;
            }

            // A row that is refused must not leave a task behind.
            CheckRow(default, id, row);
            GetOrAddTask(id);
        }
    }

    /// <summary>Throws unless a row is valid, naming its task by the locked slot or else by the id.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void CheckRow(TaskSlot slot, string? id, in LiveRow row)
    {
        const double Most = Limits.LargestValue;
        Forecaster.CheckTime(_shared.Timeline, row.Time);
        bool isPlain = row.Features.Length == FeatureCount
            && Math.Abs(row.Response) <= Most && Math.Abs(row.Offset) <= Most && row.Weight is >= 0 and <= Most
            && TaskRows.FindUnusable(row.Features) < 0
            && Likelihood.BrokenRule(row.Response, row.Weight) is null;
        if (!isPlain && FaultOf(row) is (FormattableString fault, string parameter))
        {
            throw Errors.Argument(
                $"Task '{id ?? _tasks.IdOf(slot)}': {FormattableString.Invariant(fault)}.", parameter);
        }

        foreach (LiveCategory category in _shared.Categories)
        {
            category.CodeOf(row.Features);
        }
    }

    private (FormattableString? Fault, string? Parameter) FaultOf(in LiveRow row)
    {
        const double Most = Limits.LargestValue;
        if (row.Features.Length != FeatureCount)
        {
            return ($"features has {row.Features.Length} values, but a row needs {FeatureCount}", "features");
        }

        if (TaskRows.FindUnusable(row.Features, _epoch.Population.Design.KeepsMissing) is >= 0 and int feature)
        {
            return ($"feature {feature} is {row.Features[feature]}, but must be finite and within ±{Most}", "features");
        }

        ReadOnlySpan<(string, double)> values = [("response", row.Response), ("offset", row.Offset)];
        foreach ((string name, double value) in values)
        {
            if (!(Math.Abs(value) <= Most))
            {
                return ($"the {name} is {value}, but must be finite and within ±{Most}", name);
            }
        }

        Errors.NonNegative(row.Weight, "weight");
        return Likelihood.BrokenRule(row.Response, row.Weight) is { } rule
            ? ($"the response is {row.Response}, but {rule}", "response")
            : default((FormattableString?, string?));
    }
}
