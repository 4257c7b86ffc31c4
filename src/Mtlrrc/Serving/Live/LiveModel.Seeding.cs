namespace Mtlrrc;

public sealed partial class LiveModel
{
    /// <summary>A live model of these checked tasks, under the population of an automatic fit.</summary>
    /// <param name="state">The fit.</param>
    /// <param name="tasks">The rows.</param>
    /// <param name="options">The settings.</param>
    /// <param name="areFitted">Whether these are the rows of the fit, which leave a refresh nothing to learn.</param>
    internal static LiveModel Create(ModelState state, TaskSet tasks, LiveOptions options, bool areFitted = false)
    {
        LiveModel live = Seed(state, tasks, options);
        live._events.HaveTasksChanged = !areFitted;
        return live;
    }

    private static LiveModel Seed(ModelState state, TaskSet tasks, LiveOptions options)
    {
        var population = LivePopulation.Of(state, tasks);
        if (state.Frozen?.Timeline is { } timeline)
        {
            var rows = new TimedRows(tasks);
            LiveModel timed = Start(population, timeline.Rates, tasks, options);
            timed.Replay(rows, ..);
            timed.EndReplay();
            return timed;
        }

        LiveModel live = Start(population, null, tasks, options);
        var seeder = new TaskSeeder(live._epoch);
        using UpdaterPool.Lease lease = live._epoch.Updaters.Rent();
        for (int task = 0; task < tasks.Count; task++)
        {
            using TaskSlot slot = live.Lock(task);
            seeder.Seed(tasks.Rows(task), slot.State, lease.Updater.Posteriors);
        }

        return live;
    }

    /// <summary>A live model of these tasks, which has counted their rows but learned none.</summary>
    internal static LiveModel Start(LivePopulation population, DriftRates? rates, TaskSet tasks, LiveOptions options)
    {
        Design design = population.Design;
        var shared = SharedState.Of(design with { Limit = design.Limit.Including(tasks) }, rates);
        var live = new LiveModel(new(population, shared, options, new()));
        Limits.CheckMemory((double)tasks.Count * (live._tasks.Layout.Length + 16), "The live model");
        for (int task = 0; task < tasks.Count; task++)
        {
            (int rows, double weight) = tasks.Rows(task).Active();
            using TaskSlot slot = live._tasks.Add(tasks.TaskIds[task], live._epoch.NewTask);
            slot.Control.RowCount = rows;
            double size = design.WeightsRepeatRows ? weight * design.WeightScale : rows;
            slot.State.Moments.Totals.LogSize = Math.Log(Math.Max(1, size));
        }

        return live;
    }

    /// <summary>Learns some of the training rows in order of time, exactly as it will learn later ones.</summary>
    internal void Replay(TimedRows rows, Range range, CancellationToken token = default)
    {
        Timeline timeline = _shared.Timeline!;
        using UpdaterPool.Lease lease = _epoch.Updaters.Rent();
        foreach ((int task, int row, double time) in rows.InOrder[range])
        {
            if (time != timeline.Now || timeline.Clock.IsStarted == 0)
            {
                // These times have been vetted, so a leap needs no confirming.
                token.ThrowIfCancellationRequested();
                timeline.Synchronize(time);
            }

            TaskRows own = rows.Tasks.Rows(task);
            using TaskSlot slot = Lock(task);
            var seen = new LiveRow(own.Features(row), own.Y[row], own.Weight(row), own.Offset(row), time);
            lease.Updater.Observe(slot, seen with { IsTrained = true });
        }
    }

    /// <summary>
    /// Classifies every task on all of its rows. Returns how often a task changed, which is then forgotten.
    /// </summary>
    internal long EndReplay()
    {
        ClassifyAll();
        return _events.Clear();
    }
}
