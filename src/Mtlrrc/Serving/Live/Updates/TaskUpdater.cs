using System.Runtime.CompilerServices;

namespace Mtlrrc;

/// <summary>
/// Changes tasks. It holds one thread's scratch, and allocates only when rivals need more room. Callers hold its gate
/// and the task's.
/// </summary>
internal sealed partial class TaskUpdater
{
    // A task is classified again once the rows since the last time are this share of all its rows. A few ordinary rows
    // cannot move an assignment far, and classifying costs as much as fifty of them.
    private const double PendingShare = 1.0 / 3;

    // A row within this many deviations is sound under any tails. Its square beyond that counts as more rows pending.
    private const double OrdinaryResidual = 3;

    // A junk row tells the other tasks of a shock of this many deviations, unless it is ten times further still.
    private const double LargestShock = 5;

    private readonly LiveEpoch _epoch;
    private readonly RowFilter _filter;
    private readonly double[] _work;
    private SpinGate _gate;

    public TaskUpdater(LiveEpoch epoch)
    {
        _epoch = epoch;
        Posteriors = new(epoch);
        Queue = new(epoch.Shared);
        _filter = new(epoch, Posteriors);
        _work = new double[epoch.Tasks.Layout.Length];
        _swap = new double[_work.Length];
    }

    public ref SpinGate Gate => ref _gate;

    public StatePosteriors Posteriors { get; }

    public SharedQueue Queue { get; }

    /// <summary>Where a state is worked on, out of readers' sight.</summary>
    public TaskState Work => new(_work, _epoch.Tasks.Layout);

    /// <summary>Learns from a row. Returns false if it is set aside as junk.</summary>
    /// <exception cref="ArgumentException">The row is too large to compute with. The task is as it was.</exception>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Observe(TaskSlot slot, in LiveRow row)
    {
        TaskState state = slot.State;
        if (state.Header.Epoch != _epoch.Population.Epoch)
        {
            Reclassify(slot);
        }

        _filter.Take(row);
        _filter.Forecast(state);
        SharedUpdate update = Queue.IsNeeded ? UpdateOf(state, row) : default;
        bool isOrdinary = Math.Abs(_filter.Residual.Value) <= OrdinaryResidual && !_filter.MayBeFar
            && slot.Control.Rivals == 0;
        bool isLearned = true;
        if (_filter.IsStuck(state))
        {
            // The frozen reading is learned, but its rows are no test of any rival.
            KeepForThaw(slot);
            isOrdinary = true;
        }

        if (!isOrdinary && _epoch.ScreensRows && !_filter.HasNewValues)
        {
            isLearned = Contest(slot, ref update);
        }
        else if (IsDue(state))
        {
            RequireComputable(slot);
            state.CopyTo(Work);
            _filter.Learn(Work);
            Posteriors.Classify(Work);
            slot.Publish(Work);
        }
        else
        {
            RequireComputable(slot);
            slot.BeginWriting();
            state.Header.Pending += Surprise();
            _filter.Learn(state);
            slot.EndWriting();
        }

        if (Queue.IsNeeded)
        {
            Queue.Post(update, row.Features);
        }

        if (isLearned && _epoch.Shared.Limit.Most < double.PositiveInfinity)
        {
            Widen(row);
        }

        return isLearned;
    }

    /// <summary>Classifies a task and its rivals under this epoch's population.</summary>
    public void Reclassify(TaskSlot slot)
    {
        bool keepsUnits = _epoch.KeepsUnits || slot.State.Header.Epoch == _epoch.Population.Epoch;
        slot.State.CopyTo(Work);
        Posteriors.Classify(Work);
        slot.Publish(Work);
        if (slot.Control.Rivals > 0)
        {
            ReclassifyRivals(slot, keepsUnits);
        }
    }

    /// <summary>How many rows the last one counts as, towards the next classification.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private float Surprise()
    {
        double square = _filter.Residual.Value * _filter.Residual.Value;
        return (float)double.ClampNative(square - (OrdinaryResidual * OrdinaryResidual), 1, 1e9);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsDue(TaskState state)
    {
        // A weight that repeats its row counts as that many rows, of which this one is the mean.
        ref MomentTotals totals = ref state.Moments.Totals;
        double rows = double.MinNative(totals.Count, totals.Weight / _filter.Weight);
        return state.Header.Pending + Surprise() >= PendingShare * (rows + 1);
    }

    private void LearnAndClassify(TaskState state)
    {
        bool isDue = IsDue(state);
        state.Header.Pending += Surprise();
        _filter.Learn(state);
        if (isDue)
        {
            Posteriors.Classify(state);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void RequireComputable(TaskSlot slot)
    {
        if (!_filter.IsComputable)
        {
            throw TooFar(slot);
        }
    }

    private ArgumentException TooFar(TaskSlot slot) =>
        Errors.Argument(
            $"Task '{_epoch.Tasks.IdOf(slot)}': the row is too far outside the training data to compute with.",
            "features");

    /// <summary>What the row that was last forecast has to tell the other tasks, if it is sound.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private SharedUpdate UpdateOf(TaskState state, in LiveRow row)
    {
        Parabola parabola = _filter.Parabola;
        double error = parabola.Target - _filter.Eta;
        double variance = _filter.Variance + (_filter.Dispersion / parabola.Precision);
        if (!(variance + Math.Abs(error) <= Limits.LargestValue))
        {
            return default;
        }

        if (_epoch.Shared.Timeline is not { } timeline)
        {
            return new(default, error, variance);
        }

        ref DriftState drift = ref state.Filter.State;
        double decay = (1 - _filter.Step.WalkPersistence) * drift.Walk;
        double move = (_filter.Step.WalkGain * _filter.Precision * error) - decay;
        TaskSignals signals = timeline.SignalsOf(drift, _filter.Time);
        var forecast = new ForecastError(_filter.Time, error, 1 / variance, signals, move, _filter.Step.Gap);
        Likelihood likelihood = _epoch.Population.Design.Likelihood;
        if (!likelihood.IsQuadratic)
        {
            // Measured at the forecast, so that neither the error's mean nor its weight depends on the response.
            double mean = Forecaster.MeanAfter(
                likelihood, timeline.Rates, drift, _filter.Step, _filter.Eta, _filter.Dispersion);
            double information = likelihood.Information(mean);
            double working = likelihood.Score(mean, row.Response) / information;
            double weight = 1 / (_filter.Variance + (_filter.Dispersion / (_filter.Weight * information)));
            forecast = Math.Abs(working) <= Limits.LargestValue
                ? forecast with { Error = working, Weight = weight }
                : default;
        }

        double miss = likelihood.HasClasses ? double.NaN
            : _filter.IsOutside(state, Timeline.WatchedLevel, timeline.LearnedWidening) ? 1 : 0;
        return new(forecast with { Miss = miss }, error, row.IsTrained ? 0 : variance);
    }

    /// <summary>
    /// The same if it is junk: one row cannot say whether it is, or is a shock that the others will feel too.
    /// </summary>
    private static SharedUpdate AsJunk(in SharedUpdate update)
    {
        ForecastError forecast = update.Forecast;
        double bound = LargestShock / Math.Sqrt(forecast.Weight);
        double error = Math.Abs(forecast.Error) <= 10 * bound ? Math.Clamp(forecast.Error, -bound, bound) : 0;
        return new(forecast with { Error = error, Move = 0, Gap = 0 }, 0, 0);
    }

    private void Widen(in LiveRow row)
    {
        SharedState shared = _epoch.Shared;
        if (shared.Limit.Including(row.Response, row.Offset) != shared.Limit)
        {
            using SharedState.Hold hold = shared.Enter();
            shared.Limit = shared.Limit.Including(row.Response, row.Offset);
        }
    }
}
