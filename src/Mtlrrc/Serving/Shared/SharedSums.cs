using System.Globalization;

namespace Mtlrrc;

/// <summary>
/// One shard's share of the shared state, or the sum of several. Levels go by name, since each shard numbers the ones
/// that it adds in its own order.
/// </summary>
internal sealed class SharedSums
{
    // Everyone's signals go under this feature, and the levels of one-hot columns under their numbers.
    private const int Everyone = -1;

    private readonly Dictionary<(int Feature, string Level), Entry> _entries = [];
    private ResponseLimit? _limit;
    private double[] _blend = [];
    private double _tick = 1;
    private double _now = double.NegativeInfinity;
    private double _ticks;

    // The rows whose bounds were watched, and the sum over them of their models' widenings.
    private double _watched;
    private double _widenings;

    /// <summary>The sums of the rows that this model has itself been given.</summary>
    public static SharedSums OwnOf(SharedState shared)
    {
        using SharedState.Hold hold = shared.Enter();
        var sums = new SharedSums { _limit = shared.Limit };
        if (shared.Timeline is { } timeline)
        {
            sums._blend = timeline.Blend.OwnWithRun();
            sums._ticks = timeline.Ticks;
            sums._watched = timeline.Watched;
            sums._widenings = timeline.Watched * timeline.LearnedWidening;
            sums._tick = timeline.Rates.Tick;
            sums._now = timeline.Clock.IsStarted > 0 ? timeline.Now : double.NegativeInfinity;
        }

        Visit(shared, (key, effects, signals) =>
        {
            Entry entry = effects.IsEmpty
                ? default
                : new(effects[LiveCategory.OwnAt], effects[LiveCategory.OwnAt + 1], default);
            entry = signals.IsEmpty ? entry : entry with { Errors = FadingErrors.In(signals[Timeline.OwnAt..]) };
            if (entry.Precision > 0 || entry.Shift != 0 || !entry.Errors.IsEmpty)
            {
                sums._entries[key] = entry;
            }
        });
        return sums;
    }

    public static SharedSums Read(BinaryReader fields)
    {
        var sums = new SharedSums
        {
            _limit = new(fields.ReadDouble(), fields.ReadDouble(), fields.ReadDouble(), fields.ReadDouble()),
            _tick = fields.ReadSize(),
            _now = fields.ReadDouble(),
            _ticks = fields.ReadSize(),
            _watched = fields.ReadSize(),
            _widenings = fields.ReadSize(),
            _blend = new double[fields.ReadCount()],
        };
        fields.ReadNumbers(sums._blend);
        Span<double> errors = stackalloc double[FadingErrors.Length];
        for (int left = fields.ReadCount(); left > 0; left--)
        {
            (int, string) key = (fields.ReadInt32(), fields.ReadString());
            (double precision, double shift) = (fields.ReadSize(), fields.ReadNumber());
            fields.ReadNumbers(errors[..(sums._blend.Length > 0 ? errors.Length : 0)]);
            sums._entries[key] = new(precision, shift, FadingErrors.In(errors));
        }

        return sums;
    }

    public void Write(BinaryWriter fields)
    {
        ResponseLimit limit = _limit ?? ResponseLimit.None;
        fields.WriteNumbers(limit.Least, limit.Most, limit.LeastRate, limit.MostRate, _tick, _now);
        fields.WriteNumbers(_ticks, _watched, _widenings);
        fields.Write(_blend.Length);
        fields.WriteNumbers(_blend);
        fields.Write(_entries.Count);
        Span<double> errors = stackalloc double[FadingErrors.Length];
        foreach (((int feature, string level), Entry entry) in _entries)
        {
            fields.Write(feature);
            fields.Write(level);
            fields.WriteNumbers(entry.Precision, entry.Shift);
            FadingErrors.In(errors) = entry.Errors;
            fields.WriteNumbers(errors[..(_blend.Length > 0 ? errors.Length : 0)]);
        }
    }

    /// <summary>Adds a multiple of other sums to these, and returns these.</summary>
    public SharedSums Add(double factor, SharedSums other)
    {
        RequireLength(other._blend.Length);
        Kernels.Vectors.Blend(1, _blend, factor, other._blend, _blend);
        _limit = other._limit is { } limit ? _limit?.Including(limit) : _limit;
        _now = Math.Max(_now, other._now);
        _ticks = Math.Max(_ticks, other._ticks);
        _watched += factor * other._watched;
        _widenings += factor * other._widenings;
        foreach (((int, string) key, Entry added) in other._entries)
        {
            Entry entry = _entries.GetValueOrDefault(key);
            _entries[key] = new(
                Math.Max(0, entry.Precision + (factor * added.Precision)),
                entry.Shift + (factor * added.Shift),
                entry.Errors.Plus(factor, added.Errors, _tick));
        }

        return this;
    }

    /// <summary>
    /// Makes these a model's imported sums, or else its own with none imported. New levels are added.
    /// </summary>
    public void WriteInto(SharedState shared, bool asOwn)
    {
        RequireLength(shared.Timeline?.Blend.Own.Length ?? 0);
        using SharedState.Hold hold = shared.Enter();
        shared.Limit = shared.Limit.Including(_limit ?? shared.Limit);
        foreach ((int feature, string level) in _entries.Keys)
        {
            if (shared.CategoryOf(feature) is { } category)
            {
                shared.GetOrAddLevel(category, level);
            }
        }

        Visit(shared, (key, effects, signals) => Place(_entries.GetValueOrDefault(key), effects, signals, asOwn));
        Array.ForEach(shared.Categories, category => category.SolveAll());
        if (shared.Timeline is { } timeline)
        {
            timeline.Blend.EndRun();
            Array.Clear(timeline.Blend.Imported);
            _blend.CopyTo(asOwn ? timeline.Blend.Own : timeline.Blend.Imported, 0);
            if (double.IsFinite(_now))
            {
                timeline.Synchronize(_now);
                timeline.Agree(_ticks);
            }

            if (asOwn && _watched > 0)
            {
                timeline.LearnedWidening = _widenings / _watched;
            }
        }
    }

    /// <summary>Counts a model's own sums as imported, for a shard that starts from it.</summary>
    public static void Disown(SharedState shared)
    {
        Visit(shared, (_, effects, signals) =>
        {
            for (int sum = 0; !effects.IsEmpty && sum < LiveCategory.SumsLength; sum++)
            {
                effects[LiveCategory.ImportedAt + sum] += effects[LiveCategory.OwnAt + sum];
                effects[LiveCategory.OwnAt + sum] = 0;
            }

            if (!signals.IsEmpty)
            {
                ref FadingErrors own = ref FadingErrors.In(signals[Timeline.OwnAt..]);
                ref FadingErrors imported = ref FadingErrors.In(signals[Timeline.ImportedAt..]);
                imported = imported.Plus(1, own, shared.Timeline!.Rates.Tick);
                own = default;
            }
        });
        if (shared.Timeline?.Blend is { } blend)
        {
            blend.EndRun();
            Kernels.Vectors.Blend(1, blend.Own, 1, blend.Imported, blend.Imported);
            Array.Clear(blend.Own);
        }
    }

    private static void Place(Entry entry, Span<double> effects, Span<double> signals, bool asOwn)
    {
        if (!effects.IsEmpty)
        {
            effects.Slice(LiveCategory.ImportedAt, LiveCategory.SumsLength).Clear();
            int place = asOwn ? LiveCategory.OwnAt : LiveCategory.ImportedAt;
            (effects[place], effects[place + 1]) = (entry.Precision, entry.Shift);
        }

        if (!signals.IsEmpty)
        {
            Timeline.Replace(signals, Timeline.ImportedAt, asOwn ? default : entry.Errors);
        }

        if (!signals.IsEmpty && asOwn)
        {
            Timeline.Replace(signals, Timeline.OwnAt, entry.Errors);
        }
    }

    /// <summary>
    /// Shows each level's cell of effects and its cell of signals. One that it does not have is empty.
    /// </summary>
    private static void Visit(SharedState shared, Action<(int, string), Span<double>, Span<double>> visit)
    {
        Grouping[] groupings = shared.Timeline?.Groupings ?? [];
        foreach (LiveCategory category in shared.Categories)
        {
            int grouping = Array.FindIndex(groupings, one => one.FirstFeature == category.Feature);
            foreach ((int code, string name) in category.Names.Index())
            {
                visit(
                    (category.Feature, name),
                    category.Levels[code],
                    grouping < 0 ? [] : shared.Timeline!.Groups[grouping + 1][code]);
            }
        }

        foreach ((int group, Cells cells) in (shared.Timeline?.Groups ?? []).Index())
        {
            int feature = group == 0 ? Everyone : groupings[group - 1].FirstFeature;
            for (int level = 0; shared.CategoryOf(feature) is null && level < cells.Count; level++)
            {
                visit((feature, level.ToString(CultureInfo.InvariantCulture)), [], cells[level]);
            }
        }
    }

    private void RequireLength(int length) =>
        ModelReader.Require(_blend.Length == length, "they are the sums of a model with other columns");

    private readonly record struct Entry(double Precision, double Shift, FadingErrors Errors);
}
