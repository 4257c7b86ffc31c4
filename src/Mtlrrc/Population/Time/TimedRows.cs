using System.Runtime.InteropServices;

namespace Mtlrrc;

/// <summary>
/// A task set's rows of positive weight in order of time, with any absurd time brought in from its end.
/// </summary>
internal sealed class TimedRows
{
    // A time is absurd when it is this many times further outside the middle four fifths than those are long.
    private const double AbsurdSpans = 10;

    // This share of the rows, the latest, is held out.
    private const double HeldOutShare = 0.1;

    // Signals fade no faster than in this share of a task's step, even where every row has a time of its own.
    private const double LeastTick = 1.0 / 16;

    private readonly Entry[] _entries;

    public TimedRows(TaskSet tasks)
    {
        if (!tasks.HasTimes)
        {
            throw Errors.Argument($"The model was fitted in time, but these rows have no times.", nameof(tasks));
        }

        Limits.CheckArray(tasks.RowCount, "The order of the rows");
        Limits.CheckMemory(4.0 * tasks.RowCount, "The order of the rows");
        Tasks = tasks;
        _entries = Sorted(tasks);
        double low = _entries[(_entries.Length - 1) / 10].Time;
        double high = _entries[^(1 + ((_entries.Length - 1) / 10))].Time;
        double reach = high > low ? AbsurdSpans * (high - low) : double.PositiveInfinity;
        int first = Array.FindIndex(_entries, entry => entry.Time >= low - reach);
        int last = Array.FindLastIndex(_entries, entry => entry.Time <= high + reach);
        (First, Last) = (_entries[first].Time, _entries[last].Time);
        Absurd = [.. _entries.AsSpan(0, first), .. _entries.AsSpan(last + 1)];
        foreach (ref Entry entry in _entries.AsSpan(0, Absurd.Length > 0 ? _entries.Length : 0))
        {
            entry = entry with { Time = Vetted(entry.Time) };
        }

        double cut = _entries[(int)((1 - HeldOutShare) * _entries.Length)].Time;
        HeldOutFrom = cut > First ? cut
            : Last > First ? Array.Find(_entries, entry => entry.Time > First).Time
            : double.PositiveInfinity;
    }

    public TaskSet Tasks { get; }

    /// <summary>Rows of one time are in the order of the task set.</summary>
    public ReadOnlySpan<Entry> InOrder => _entries;

    /// <summary>The rows whose times were brought in, with the times that they had.</summary>
    public Entry[] Absurd { get; }

    public double First { get; }

    public double Last { get; }

    /// <summary>The first time whose rows are held out; infinite if all rows have one time.</summary>
    public double HeldOutFrom { get; }

    /// <summary>The place in <see cref="InOrder"/> of the first row that is held out.</summary>
    public int HeldOutAt =>
        Array.FindIndex(_entries, entry => entry.Time >= HeldOutFrom) is >= 0 and int place ? place : _entries.Length;

    private double Vetted(double time) => Math.Clamp(time, First, Last);

    /// <summary>Rates with these rows' steps and span, under which nothing moves.</summary>
    public DriftRates StillRates()
    {
        double[] lastTimes = new double[Tasks.Count];
        Array.Fill(lastTimes, double.NaN);
        List<double> steps = [];
        List<double> ticks = [];
        double previous = First;
        foreach ((int task, _, double time) in _entries)
        {
            if (time > lastTimes[task])
            {
                steps.Add(time - lastTimes[task]);
            }

            if (time > previous)
            {
                ticks.Add(time - previous);
            }

            lastTimes[task] = previous = time;
        }

        double tick = Median(ticks) ?? 1;
        double step = Median(steps) ?? tick;
        double reach = Math.Max(Last - First, Clock.NearSteps * step);
        return new(step, Math.Max(tick, LeastTick * step), reach) { Origin = _entries[_entries.Length / 2].Time };
    }

    private static double? Median(List<double> values) =>
        values.Count == 0 ? null : Quantiles.Select(CollectionsMarshal.AsSpan(values), values.Count / 2);

    /// <summary>A counting sort over the distinct times, which are usually far fewer than the rows.</summary>
    private static Entry[] Sorted(TaskSet tasks)
    {
        Dictionary<double, int> places = [];
        Visit(tasks, entry => CollectionsMarshal.GetValueRefOrAddDefault(places, entry.Time, out _)++);
        double[] times = [.. places.Keys];
        Array.Sort(times);
        int total = 0;
        foreach (double time in times)
        {
            (places[time], total) = (total, total + places[time]);
        }

        var entries = new Entry[total];
        Visit(tasks, entry => entries[CollectionsMarshal.GetValueRefOrNullRef(places, entry.Time)++] = entry);
        return entries;
    }

    private static void Visit(TaskSet tasks, Action<Entry> visit)
    {
        for (int task = 0; task < tasks.Count; task++)
        {
            TaskRows rows = tasks.Rows(task);
            for (int row = 0; row < rows.Count; row++)
            {
                if (rows.Weight(row) > 0)
                {
                    visit(new(task, row, rows.Times[row]));
                }
            }
        }
    }

    internal readonly record struct Entry(int Task, int Row, double Time);
}
