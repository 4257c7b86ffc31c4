using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace Mtlrrc;

// Each reader starts again if its task was changed under it.
public sealed partial class LiveModel
{
    /// <summary>
    /// The mean response of one row, at the latest time if the model has one: a value, a probability or a count. Takes
    /// no lock and allocates nothing.
    /// </summary>
    /// <param name="task">The task's number, from <see cref="GetOrAddTask"/>.</param>
    /// <param name="features">One value for each feature.</param>
    /// <param name="offset">A term added to the linear predictor, such as log exposure.</param>
    /// <exception cref="ArgumentException">
    /// There is no such task, the row has the wrong length, or a value is not finite.
    /// </exception>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Predict(int task, ReadOnlySpan<double> features, double offset = 0)
    {
        // The commonest call takes a short way where it can.
        TaskSlot slot = Open(task, null, out int version);
        LivePopulation population = _epoch.Population;
        if (_shared.Timeline is null && slot.State.Header.Epoch == population.Epoch)
        {
            double eta = Forecaster.Eta(
                population.Design, _shared, slot.State.Intercept, slot.State.Coefficients, features, offset);
            if (slot.IsStill(version))
            {
                return Likelihood.Mean(_shared.Limit.Hold(eta, offset));
            }
        }

        return Mean(task, null, features, offset, null);
    }

    /// <summary>The same at a time, in the units of the training rows'.</summary>
    /// <exception cref="InvalidOperationException">The model has no time.</exception>
    public double PredictAt(int task, double time, ReadOnlySpan<double> features, double offset = 0) =>
        Mean(task, null, features, offset, time);

    /// <summary>
    /// The same by id, which is safe while other threads remove tasks. An id that the model lacks is predicted as a
    /// task with no rows, and is not added. A null time is the latest.
    /// </summary>
    [SuppressMessage("ApiDesign", "RS0026", Justification = ByIdOrNumber)]
    public double Predict(string id, ReadOnlySpan<double> features, double offset = 0, double? time = null) =>
        Mean(0, id ?? throw new ArgumentNullException(nameof(id)), features, offset, time);

    /// <summary>The mean responses of rows of any tasks, each as it would be alone. Allocates nothing.</summary>
    /// <param name="ids">Each row's task.</param>
    /// <param name="features">The rows, end to end.</param>
    /// <param name="predictions">Receives one value for each row.</param>
    /// <param name="offsets">One offset for each row; empty for none.</param>
    /// <param name="times">One time for each row; empty for the latest, or if the model has none.</param>
    /// <exception cref="ArgumentException">The lengths disagree, or a value is not finite.</exception>
    public void PredictBatch(
        ReadOnlySpan<string> ids,
        ReadOnlySpan<double> features,
        Span<double> predictions,
        ReadOnlySpan<double> offsets = default,
        ReadOnlySpan<double> times = default)
    {
        LinearPrediction.CheckBatch(FeatureCount, features, predictions, offsets);
        var batch = new RowBatch(ids, new(FeatureCount, features, predictions, default, offsets) { Times = times });
        for (int row = 0; row < ids.Length; row++)
        {
            predictions[row] = Predict(ids[row], batch[row].Features, batch[row].Offset, batch[row].Time);
        }
    }

    /// <summary>
    /// The mean response of one row, its standard error, and bounds for a new response. Takes no lock and allocates
    /// nothing.
    /// </summary>
    /// <param name="task">The task's number, from <see cref="GetOrAddTask"/>.</param>
    /// <param name="features">One value for each feature.</param>
    /// <param name="level">The share of new responses that the bounds should hold, such as 0.9.</param>
    /// <param name="offset">A term added to the linear predictor, such as log exposure.</param>
    /// <param name="weight">
    /// The row's weight. For a binomial row it is the trials, and the bounds are shares of them.
    /// </param>
    /// <exception cref="ArgumentException">
    /// There is no such task, the row has the wrong length, or a value is not finite or is out of range.
    /// </exception>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public PredictionInterval PredictInterval(
        int task, ReadOnlySpan<double> features, double level, double offset = 0, double weight = 1)
    {
        ResponseForecast.Check(Likelihood, level, weight);
        TaskSlot slot = Open(task, null, out int version);
        LivePopulation population = _epoch.Population;
        if (population.HasPlainIntervals && _shared.Timeline is null && slot.State.Header.Epoch == population.Epoch)
        {
            PredictionInterval interval =
                PlainInterval.Of(population.Population, slot.State, features, level, offset, weight);
            if (slot.IsStill(version))
            {
                return interval;
            }
        }

        return Interval(task, null, new(features, 0, weight, offset, null), level);
    }

    /// <summary>The same at a time. The bounds widen with the time since the task's last row.</summary>
    /// <exception cref="InvalidOperationException">The model has no time.</exception>
    public PredictionInterval PredictIntervalAt(
        int task, double time, ReadOnlySpan<double> features, double level, double offset = 0, double weight = 1)
    {
        ResponseForecast.Check(Likelihood, level, weight);
        return Interval(task, null, new(features, 0, weight, offset, time), level);
    }

    /// <summary>
    /// The same by id. One that the model lacks is a task with no rows, and a null time is the latest.
    /// </summary>
    [SuppressMessage("ApiDesign", "RS0026", Justification = ByIdOrNumber)]
    public PredictionInterval PredictInterval(
        string id,
        ReadOnlySpan<double> features,
        double level,
        double offset = 0,
        double weight = 1,
        double? time = null)
    {
        ArgumentNullException.ThrowIfNull(id);
        ResponseForecast.Check(Likelihood, level, weight);
        return Interval(0, id, new(features, 0, weight, offset, time), level);
    }

    /// <inheritdoc cref="MultiTaskModel.PredictQuantile"/>
    public double PredictQuantile(
        int task,
        ReadOnlySpan<double> features,
        double probability,
        double offset = 0,
        double weight = 1,
        double? time = null)
    {
        ResponseForecast.Check(Likelihood, probability, weight);
        return Forecast(task, null, new(features, 0, weight, offset, time)).Quantile(probability);
    }

    /// <inheritdoc cref="MultiTaskModel.PredictTotal"/>
    /// <remarks>The task's own rows wait meanwhile.</remarks>
    public PredictionInterval PredictTotal(
        int task,
        ReadOnlySpan<double> rows,
        double level,
        ReadOnlySpan<double> offsets = default,
        ReadOnlySpan<double> times = default)
    {
        using TaskSlot slot = Lock(task);
        return new Forecaster(EpochOf(slot.State)!, slot.State).Total(new(FeatureCount, rows, offsets, times), level);
    }

    /// <inheritdoc cref="MultiTaskModel.Draw"/>
    /// <remarks>The task's own rows wait meanwhile.</remarks>
    public void Draw(
        int task,
        ReadOnlySpan<double> rows,
        Random random,
        Span<double> means,
        ReadOnlySpan<double> offsets = default,
        ReadOnlySpan<double> times = default)
    {
        var given = new ForecastRows(FeatureCount, rows, offsets, times, Errors.AtLeast(1, means.Length));
        using TaskSlot slot = Lock(task);
        new Forecaster(EpochOf(slot.State)!, slot.State).Draw(given, random, means);
    }

    /// <inheritdoc cref="MultiTaskModel.GetLimits"/>
    public (double Least, double Most) GetLimits(double offset = 0) => _shared.Limit.ResponsesAt(offset);

    /// <summary>Writes a task's coefficients and returns its intercept, without any drift. Allocates nothing.</summary>
    /// <exception cref="ArgumentException">
    /// There is no such task, or the span is not of one value for each feature.
    /// </exception>
    public double GetCoefficients(int task, Span<double> coefficients)
    {
        if (coefficients.Length != FeatureCount)
        {
            throw Errors.Argument(
                $"coefficients has room for {coefficients.Length} values, but there are {FeatureCount}.",
                nameof(coefficients));
        }

        using TaskSlot slot = Lock(task);
        slot.State.Coefficients.CopyTo(coefficients);
        return slot.State.Intercept;
    }

    /// <summary>
    /// The time that a task's rows have reached; null if it has learned none, or the model has no time.
    /// </summary>
    public double? GetLastTime(int task)
    {
        using TaskSlot slot = Lock(task);
        return _shared.Timeline is null || slot.State.Filter.State.IsStarted == 0 ? null : slot.State.Filter.State.Time;
    }

    /// <summary>
    /// The cluster that best explains a task's rows; the largest if it has none. <see cref="Refresh"/> may renumber
    /// them.
    /// </summary>
    public int GetCluster(int task) => HeaderOf(task).Cluster;

    /// <summary>
    /// Whether a task fits no cluster. It is then predicted mostly from its own rows, and moves no other task.
    /// </summary>
    public bool IsOutlier(int task) => HeaderOf(task).IsFlagged;

    /// <summary>
    /// A task's outlier score, on the scale of an automatic fit's <c>FitResult.OutlierScores</c>; larger is stranger.
    /// </summary>
    public double GetOutlierScore(int task) => HeaderOf(task).Score;

    /// <summary>The way in which a flagged task differs most from its cluster; null if it is not flagged.</summary>
    public EffectDifference? GetOutlierReason(int task)
    {
        using TaskSlot slot = Lock(task);
        return slot.State.Header.IsFlagged ? OutlierReason.Of(EpochOf(slot.State)!.Population, slot.State) : null;
    }

    /// <summary>
    /// The rows that a task has been given, in training and since, whether they were learned, set aside or refused.
    /// Only rows of weight zero are left out. After a restart it says where to resume.
    /// </summary>
    public long GetRowCount(int task)
    {
        using TaskSlot slot = Lock(task);
        return slot.Control.RowCount;
    }

    private TaskHeader HeaderOf(int task)
    {
        while (true)
        {
            TaskSlot slot = Open(task, null, out int version);
            TaskHeader header = slot.State.Header;
            if (slot.IsStill(version))
            {
                return header;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Mean(int task, string? id, ReadOnlySpan<double> features, double offset, double? time)
    {
        while (true)
        {
            TaskSlot slot = Open(task, id, out int version);
            if ((slot.IsEmpty ? Epoch : EpochOf(slot.State)) is not { } epoch)
            {
                continue;
            }

            double mean = new Forecaster(epoch, slot.IsEmpty ? epoch.NewTask : slot.State).Mean(features, offset, time);
            if (slot.IsEmpty || slot.IsStill(version))
            {
                return mean;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private PredictionInterval Interval(int task, string? id, in LiveRow row, double level) =>
        Forecast(task, id, row).Interval(level);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ResponseForecast Forecast(int task, string? id, in LiveRow row)
    {
        while (true)
        {
            TaskSlot slot = Open(task, id, out int version);
            if ((slot.IsEmpty ? Epoch : EpochOf(slot.State)) is not { } epoch)
            {
                continue;
            }

            var forecaster = new Forecaster(epoch, slot.IsEmpty ? epoch.NewTask : slot.State);
            ResponseForecast forecast = forecaster.Forecast(row.Features, row.Offset, row.Weight, row.Time);
            if (slot.IsEmpty || slot.IsStill(version))
            {
                return forecast;
            }
        }
    }

    /// <summary>The epoch of a state; null if two refreshes have passed since it was read.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private LiveEpoch? EpochOf(TaskState state)
    {
        int number = state.Header.Epoch;
        LiveEpoch epoch = _epoch;
        epoch = epoch.Population.Epoch == number ? epoch : _earlier;
        return epoch.Population.Epoch == number ? epoch : null;
    }

    /// <summary>A task by its id, or else by its number. Only an unknown id gives an empty slot.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private TaskSlot Open(int task, string? id, out int version)
    {
        TaskSlot slot = id is null ? _tasks.Open(task, out version) : _tasks.Open(id, out version);
        return slot.IsEmpty && id is null ? throw Missing(task) : slot;
    }
}
