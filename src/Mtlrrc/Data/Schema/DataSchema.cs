using System.Collections.ObjectModel;

namespace Mtlrrc;

/// <summary>How a binomial response's 0 and 1 are spelled.</summary>
/// <param name="Negative">The label that counts as 0.</param>
/// <param name="Positive">The label that counts as 1.</param>
public sealed record LabelPair(string Negative, string Positive);

/// <summary>What each named column of a table is. Models and checkpoints keep the schema of their rows.</summary>
/// <param name="Roles">The columns that are not features.</param>
/// <param name="Columns">The columns that feed the model, in the order of its features.</param>
public sealed record DataSchema(RoleNames Roles, IReadOnlyList<FeatureColumn> Columns)
{
    internal const string MetadataKey = "mtlrrc.columns";

    private readonly bool? _isWide;

    /// <summary>The spelling of a binomial response that is not a Boolean, or 0 and 1.</summary>
    public LabelPair? Labels { get; init; }

    /// <summary>Whether a feature's value may be missing. A category then gets a level for such rows.</summary>
    public bool AllowsMissing { get; init; }

    /// <summary>
    /// Whether the time, which must then be a date, is repeated as a last feature of the same name. A fit that is
    /// asked for its curve learns seasons from it.
    /// </summary>
    public bool AllowsSeasons { get; init; }

    internal int FeatureCount => Columns.Sum(column => column.Width) + (AllowsSeasons ? 1 : 0);

    /// <summary>The family of the model that it belongs to, once it belongs to one.</summary>
    internal Family Family { get; init; }

    /// <summary>Whether times are numbers or dates; null if there are none, or none has been seen.</summary>
    internal FeatureColumn? TimeColumn
    {
        get => field ?? (AllowsSeasons && Roles.Time is string name ? FeatureColumn.Date(name) : null);
        init;
    }

    /// <summary>Whether each response column is a task, whose id ends in the column's name.</summary>
    internal bool IsWide { get => _isWide ?? Roles.Response.Count > 1; init => _isWide = value; }

    /// <summary>Whether the binomial response is a proportion, with its trials as the weight.</summary>
    internal bool HasShares { get; init; }

    /// <summary>Whether the tool was told that a weight stands for repeated rows.</summary>
    internal bool WeightsRepeatRows { get; init; }

    /// <summary>Whether the tool read NA and its like as text.</summary>
    internal bool KeepsNa { get; init; }

    /// <summary>The unit of each numeric column that had one, by name. A percentage is held as a fraction.</summary>
    internal IReadOnlyDictionary<string, string> Units { get; init; } = ReadOnlyDictionary<string, string>.Empty;

    /// <summary>
    /// A builder of encoded tasks that knows these columns, as a live model needs that starts with no rows.
    /// A category with no levels listed gains them as the live model meets them.
    /// </summary>
    /// <exception cref="ArgumentException">The task or response is not named, or a name is used twice.</exception>
    public TaskSetBuilder CreateBuilder()
    {
        Check();
        return Settled(_ => [], allowsCodes: true).StartTasks();
    }

    /// <summary>The schema that a model keeps, or else <c>task</c>, <c>y</c> and a column for each feature.</summary>
    /// <exception cref="InvalidDataException">It is damaged, newer than this library, or another model's.</exception>
    internal static DataSchema Of(
        IReadOnlyDictionary<string, string> metadata,
        Family family,
        IReadOnlyList<string> features,
        Func<int, IReadOnlyList<string>> levelsOf)
    {
        DataSchema schema = metadata.TryGetValue(MetadataKey, out string? json)
            ? SchemaJson.Parse(json)
            : new(
                new RoleNames { Task = [RoleNames.DefaultTask], Response = [RoleNames.DefaultResponse] },
                [.. features.Select((name, feature) => Plain(name, levelsOf(feature)))]);
        if (!schema.GetFeatureNames().SequenceEqual(features))
        {
            throw Mismatch();
        }

        int end = 0;
        var columns = new FeatureColumn[schema.Columns.Count];
        for (int i = 0; i < columns.Length; i++)
        {
            end += schema.Columns[i].Width;
            columns[i] = schema.Columns[i].Extend(levelsOf(end - 1)) ?? throw Mismatch();
        }

        return schema with { Family = family, Columns = Array.AsReadOnly(columns) };

        static FeatureColumn Plain(string name, IReadOnlyList<string> levels) => levels.Count == 0
            ? FeatureColumn.Number(name)
            : FeatureColumn.Category(name) with { Levels = levels, Coding = LevelCoding.Coded };

        static InvalidDataException Mismatch() =>
            new("The column schema does not match the model's features. Restore the file, or fit the model again.");
    }

    internal string[] GetFeatureNames() =>
        [.. Columns.SelectMany(column => column.FeatureNames), .. AllowsSeasons ? TimeColumn!.FeatureNames : []];

    /// <summary>The schema with every category settled, from the levels seen in each column.</summary>
    internal DataSchema Settled(Func<int, IEnumerable<string>> seen, bool allowsCodes) => this with
    {
        Columns = [.. Columns.Select((column, i) => column.Settle(seen(i), allowsCodes, isLive: true))],
    };

    /// <summary>An empty builder of this settled schema's features.</summary>
    internal TaskSetBuilder StartTasks()
    {
        List<(int First, int Count)> oneHot = [];
        List<int> dates = [];
        var builder = new TaskSetBuilder(GetFeatureNames())
        {
            AllowsMissing = AllowsMissing,
            Marks = new FeatureMarks(oneHot, dates) { Clock = AllowsSeasons ? FeatureCount - 1 : null },
            Metadata = { [MetadataKey] = this.ToJson() },
        };
        int first = 0;
        foreach (FeatureColumn column in Columns)
        {
            if (column.OneHotCount > 0)
            {
                oneHot.Add((first, column.OneHotCount));
            }

            if (column.CodedLevels is [_, ..] levels)
            {
                builder.SetLevels(first + column.OneHotCount, levels);
            }

            if (column.IsDate)
            {
                dates.Add(first);
            }

            first += column.Width;
        }

        dates.AddRange(AllowsSeasons ? [first] : []);
        return builder;
    }

    /// <summary>Refuses a schema that no row could be read by.</summary>
    internal void Check()
    {
        const string Parameter = "schema";
        ArgumentNullException.ThrowIfNull(Roles, Parameter);
        ArgumentNullException.ThrowIfNull(Columns, Parameter);
        if (Roles is { Response.Count: 0 } or { Task.Count: 0, Response.Count: 1 })
        {
            throw Errors.Argument($"The schema must name a response, and a task unless it has several.", Parameter);
        }

        if (AllowsSeasons && Roles.Time is null)
        {
            throw Errors.Argument($"The schema allows seasons, so it must name a time.", Parameter);
        }

        HashSet<string> seen = new(StringComparer.Ordinal);
        foreach (string name in ColumnNames())
        {
            Names.Check(name, "A column's name", Parameter);
            if (!seen.Add(name))
            {
                throw Errors.Argument($"Column '{name}' has two roles in the schema.", Parameter);
            }
        }
    }

    /// <summary>Every column, in the order that <see cref="RowLayout"/> gives a row, and then the task's.</summary>
    internal string[] ColumnNames() =>
        [.. Columns.Select(column => column.Name), .. Roles.Extras, .. Roles.Response, .. Roles.Task];
}
