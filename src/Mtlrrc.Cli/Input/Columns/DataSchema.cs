namespace Mtlrrc.Cli;

/// <summary>A column that feeds the model: a number, or a category with one feature for each of its levels.</summary>
internal sealed record FeatureColumn(string Name, IReadOnlyList<string>? Levels = null);

/// <summary>How a binomial response's 0 and 1 are spelled.</summary>
internal sealed record LabelPair(string Negative, string Positive);

/// <summary>What a model remembers of its training file. To read a file with other column names, change them using <c>with</c>.</summary>
internal sealed record DataSchema(Family Family, string TaskColumn, string ResponseColumn, IReadOnlyList<FeatureColumn> Columns)
{
    public string? WeightColumn { get; init; }

    public string? OffsetColumn { get; init; }

    public LabelPair? Labels { get; init; }

    /// <summary>The schema of a model that was saved without one.</summary>
    public static DataSchema ForNumericFeatures(IEnumerable<string> names, Family family) =>
        new(family, TrainingOptions.DefaultTask, TrainingOptions.DefaultResponse, [.. names.Select(name => new FeatureColumn(name))]);

    public string[] GetFeatureNames() =>
        [.. Columns.SelectMany(column => column.Levels?.Select(level => $"{column.Name}={level}") ?? [column.Name])];
}
