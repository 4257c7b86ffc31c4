namespace Mtlrrc;

public sealed partial class LiveModel
{
    // Locks are taken in this order: these two, the table's, a task's, an updater's, the shared state's.
    private readonly Lock _refreshing = new();

    // Held while tasks change population. Whoever else holds it finds them all under one.
    private readonly Lock _switching = new();

    /// <summary>
    /// Learns the centroids, variances, noise, clusters and scaling again from the tasks' moments, on the calling
    /// thread. Other threads may go on predicting and observing, and no row is lost. If it throws, or no row has been
    /// learned since the last time, the model is as it was.
    /// </summary>
    /// <exception cref="OperationCanceledException">It was cancelled.</exception>
    /// <exception cref="InvalidOperationException">The arithmetic overflowed.</exception>
    public void Refresh(CancellationToken cancellationToken = default) => RefreshFrom(null, cancellationToken);

    /// <summary>
    /// An immutable copy that predicts as this model does now. Its tasks and clusters are numbered afresh, without
    /// gaps.
    /// </summary>
    /// <exception cref="InvalidOperationException">There are no tasks.</exception>
    public MultiTaskModel ToModel() => new(WithOneEpoch(epoch => LiveSnapshot.Take(epoch)));

    /// <summary>
    /// Learns the population from a sample of other models' tasks, or else from its own if they have changed.
    /// </summary>
    internal void RefreshFrom(MomentSample? others, CancellationToken token) => Measure(LiveMetrics.Refresh, () =>
    {
        lock (_refreshing)
        {
            LiveEpoch epoch = Epoch;
            token.ThrowIfCancellationRequested();
            if (others is null && !_events.HaveTasksChanged)
            {
                _events.StartPeriod();
                return;
            }

            // It is cleared first, so that a row which comes meanwhile counts for the next refresh.
            _events.HaveTasksChanged = others is not null;
            try
            {
                var sample = others ?? MomentSample.Of(_tasks, 1, token);
                SwitchTo(PopulationRefresh.Run(epoch.Population, sample, epoch.Drifts, token));
            }
            catch
            {
                _events.NoteChange();
                throw;
            }
        }
    });

    /// <summary>Does something while every task is of the present epoch.</summary>
    internal T WithOneEpoch<T>(Func<LiveEpoch, T> work)
    {
        lock (_switching)
        {
            return work(Epoch);
        }
    }

    /// <summary>
    /// Each task is classified from the moments that it has now, so rows that came during a refresh count.
    /// </summary>
    internal void SwitchTo(LivePopulation population)
    {
        lock (_switching)
        {
            LiveEpoch last = Epoch;
            if (population != last.Population)
            {
                population.Epoch = last.Population.Epoch + 1;
                var next = new LiveEpoch(population, _tasks, _shared, Options, _events)
                {
                    KeepsUnits = HaveSameUnits(last.Population, population),
                };
                lock (_tasks.Gate)
                {
                    _earlier = last;
                    _epoch = next;
                }
            }

            ClassifyAll();
            last.Updaters.Flush();
            _events.StartPeriod();
            using SharedState.Hold hold = _shared.Enter();
            Array.ForEach(_shared.Categories, category => category.LearnVariance());
        }
    }

    private static bool HaveSameUnits(LivePopulation one, LivePopulation other)
    {
        FeatureMap map = one.Design.Map;
        FeatureMap otherMap = other.Design.Map;
        return (map.Baseline, one.Design.ResponseScale) == (otherMap.Baseline, other.Design.ResponseScale)
            && map.Kept.SequenceEqual(otherMap.Kept)
            && map.Centers.SequenceEqual(otherMap.Centers)
            && map.InverseScales.SequenceEqual(otherMap.InverseScales);
    }

    private static void Measure(string operation, Action work)
    {
        long started = LiveMetrics.Start();
        try
        {
            work();
        }
        catch (Exception error)
        {
            LiveMetrics.RecordThrown(operation, started, error);
            throw;
        }

        LiveMetrics.RecordCompleted(operation, started);
    }

    /// <summary>Classifies the tasks that have had rows since they last were, or are of an earlier epoch.</summary>
    private void ClassifyAll()
    {
        LiveEpoch epoch = _epoch;
        _tasks.Walk(null, slot =>
        {
            if (!slot.IsEmpty && (slot.State.Header.Pending > 0 || slot.State.Header.Epoch != epoch.Population.Epoch))
            {
                using UpdaterPool.Lease lease = epoch.Updaters.Rent();
                lease.Updater.Reclassify(slot);
            }
        });
    }
}
