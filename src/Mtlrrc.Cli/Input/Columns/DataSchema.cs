namespace Mtlrrc.Cli;

/// <summary>A column that feeds the model: a number, a date, or a category of <paramref name="Levels"/>.</summary>
internal sealed record FeatureColumn(string Name, IReadOnlyList<string>? Levels = null)
{
    /// <summary>
    /// Whether the category is one feature that holds a level's code, and not one feature for each level.
    /// </summary>
    public bool IsCoded { get; init; }

    /// <summary>Whether the feature is days since 1970-01-01.</summary>
    public bool IsDate { get; init; }

    /// <summary>The order of day and month in the training file, if its dates needed one.</summary>
    public DateOrder? DateOrder { get; init; }

    public IEnumerable<string> FeatureNames =>
        Levels is null || IsCoded ? [Name] : Levels.Select(level => $"{Name}={level}");
}

/// <summary>How a binomial response's 0 and 1 are spelled.</summary>
internal sealed record LabelPair(string Negative, string Positive);

/// <summary>
/// What a model remembers of its training file. To read a file with other column names, change them using
/// <c>with</c>.
/// </summary>
internal sealed record DataSchema(Family Family, RoleNames Roles, IReadOnlyList<FeatureColumn> Columns)
{
    public LabelPair? Labels { get; init; }

    /// <summary>Whether each response column is a task, whose id ends in the column's name.</summary>
    public bool IsWide { get; init; }

    /// <summary>Whether the binomial response was a proportion, with its trials as the weight.</summary>
    public bool HasShares { get; init; }

    /// <summary>Whether the user said that a weight stands for repeated rows.</summary>
    public bool WeightsRepeatRows { get; init; }

    /// <summary>Whether NA and its like were read as text.</summary>
    public bool KeepsNa { get; init; }

    /// <summary>The unit of each numeric column that had one, by name. A percentage is held as a fraction.</summary>
    public IReadOnlyDictionary<string, string> Units { get; init; } = new Dictionary<string, string>();

    /// <summary>The schema of a model that was saved without one.</summary>
    public static DataSchema Of(MultiTaskModel model) => new(
        model.Family,
        new RoleNames { Task = [RoleNames.DefaultTask], Response = [RoleNames.DefaultResponse] },
        [.. model.FeatureNames.Select((name, feature) => model.GetLevels(feature) is [_, ..] levels
            ? new FeatureColumn(name, levels) { IsCoded = true }
            : new FeatureColumn(name))]);

    public string[] GetFeatureNames() => [.. Columns.SelectMany(column => column.FeatureNames)];

    /// <summary>Whether it encodes rows to the model's features, with the same codes for the same levels.</summary>
    public bool Fits(MultiTaskModel model) =>
        GetFeatureNames().SequenceEqual(model.FeatureNames)
        && Columns
            .SelectMany(column => column.FeatureNames.Select(_ => column.IsCoded ? column.Levels! : []))
            .Index()
            .All(feature => feature.Item.SequenceEqual(model.GetLevels(feature.Index)));
}
