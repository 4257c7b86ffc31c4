namespace Mtlrrc;

/// <summary>
/// What all of a model's tasks share and rows can change: its timeline, its levels' effects and its limit. An immutable
/// model has one that never changes, and leaves the effects to its design. Whoever changes it holds its gate.
/// </summary>
internal sealed class SharedState(Timeline? timeline, LiveCategory[] categories, ResponseLimit limit)
{
    private SpinGate _gate;

    public Timeline? Timeline => timeline;

    /// <summary>The coded categories of a live model, in the order of its design.</summary>
    public LiveCategory[] Categories => categories;

    /// <summary>Each of its numbers only ever widens, so a reader may see parts of two.</summary>
    public ResponseLimit Limit { get; set; } = limit;

    public ref SpinGate Gate => ref _gate;

    /// <summary>The state in which a live model of this design starts.</summary>
    public static SharedState Of(Design design, DriftRates? rates) => new(
        rates is null ? null : new(rates, design),
        [.. design.Categories.Where(category => category.IsCoded)
            .Select(category => LiveCategory.Of(design, category))],
        design.Limit);

    public static SharedState Read(BinaryReader fields, Design design)
    {
        var limit = new ResponseLimit(
            fields.ReadDouble(), fields.ReadDouble(), fields.ReadDouble(), fields.ReadDouble());
        Timeline? timeline = fields.ReadBoolean() ? Timeline.Read(fields, design) : null;
        IEnumerable<Category> coded = design.Categories.Where(category => category.IsCoded);
        return new(timeline, [.. coded.Select(category => LiveCategory.Read(fields, category.FirstFeature))], limit);
    }

    public void Write(BinaryWriter fields)
    {
        using Hold hold = Enter();
        fields.WriteNumbers(Limit.Least, Limit.Most, Limit.LeastRate, Limit.MostRate);
        fields.Write(timeline is not null);
        timeline?.Write(fields);
        Array.ForEach(categories, category => category.Write(fields));
    }

    /// <summary>Waits for the gate, which is held until the result is disposed.</summary>
    public Hold Enter()
    {
        _gate.Enter();
        return new(this);
    }

    /// <summary>The latest time and the common level before it; zeros without a time.</summary>
    public (double Now, double Common) CommonLevel()
    {
        using Hold hold = Enter();
        return timeline is null ? default : (timeline.Now, timeline.CommonAt(timeline.Now));
    }

    public LiveCategory? CategoryOf(int feature)
    {
        foreach (LiveCategory category in categories)
        {
            if (category.Feature == feature)
            {
                return category;
            }
        }

        return null;
    }

    /// <summary>The code of a level, which is added if it is new. The caller holds the gate.</summary>
    public int GetOrAddLevel(LiveCategory category, string name)
    {
        if (category.TryFind(name, out int code))
        {
            return code;
        }

        int grouping = timeline is null
            ? -1
            : Array.FindIndex(timeline.Groupings, one => one.FirstFeature == category.Feature);
        if (grouping >= 0)
        {
            timeline!.Groups[grouping + 1].GrowTo(category.Levels.Count + 1);
        }

        return category.Add(name);
    }

    /// <summary>
    /// What a row's levels add to its linear predictor, summed as a design of this scale would sum them.
    /// </summary>
    public double LevelEffects(ReadOnlySpan<double> features, double scale)
    {
        double sum = 0;
        foreach (LiveCategory category in categories)
        {
            sum += category.Effect(category.CodeOf(features)) / scale;
        }

        return scale * sum;
    }

    /// <summary>The variance of that.</summary>
    public double LevelVariance(ReadOnlySpan<double> features)
    {
        double sum = 0;
        foreach (LiveCategory category in categories)
        {
            sum += category.Variance(category.CodeOf(features));
        }

        return sum;
    }

    /// <summary>A design with today's effects and limit, and a copy of the timeline, for an immutable model.</summary>
    public (Design Design, Timeline? Timeline) Freeze(Design design)
    {
        using Hold hold = Enter();
        design = categories.Aggregate(design with { Limit = Limit }, (so, category) => category.WriteInto(so));
        if (timeline is null)
        {
            return (design, null);
        }

        using var fields = new BinaryReader(new MemoryStream(BinaryFields.ToBytes(timeline.Write)));
        return (design, Timeline.Read(fields, design));
    }

    internal readonly ref struct Hold(SharedState state)
    {
        public void Dispose() => state._gate.Exit();
    }
}
