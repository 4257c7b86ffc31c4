namespace Mtlrrc.Cli;

/// <summary>Matches a later file's columns to those that a model was fitted on.</summary>
internal static class ModelTable
{
    public static Table Open(string file, DataSchema schema, ReadOptions options)
    {
        if (options.KeepsMissing && !schema.AllowsMissing)
        {
            throw new InputException("the model was fitted without --keep-missing. Fit it again with that flag.");
        }

        return new Table(
            file,
            [.. RoleColumns.Landmarks(schema.Roles), .. schema.Columns.Select(column => column.Name)],
            options with { KeepsNa = options.KeepsNa || schema.KeepsNa, KeepsMissing = schema.AllowsMissing });
    }

    /// <summary>An unnamed first column and one named <c>task</c> stand in for each other.</summary>
    public static IReadOnlyList<string> TaskColumns(Table table, DataSchema schema)
    {
        bool hasDefault = HasDefaultTask(table, schema);
        return schema.Roles.Task switch
        {
            [RoleNames.DefaultTask] when !hasDefault && IndexColumn.HoldsNames(table) => [""],
            [string name] when hasDefault && TableHeader.NamesIndex(name) => [RoleNames.DefaultTask],
            var names => names,
        };
    }

    /// <summary>Whether the file has a column <c>task</c> that is no feature of the model.</summary>
    public static bool HasDefaultTask(Table table, DataSchema schema) =>
        !schema.Columns.Any(column => column.Name.Equals(RoleNames.DefaultTask, StringComparison.OrdinalIgnoreCase))
        && table.Header.Find(RoleNames.DefaultTask) is not null;

    /// <summary>The name of a column that rows can do without, or null with a note if the file lacks it.</summary>
    public static string? Optional(Table table, string? name, string role, string consequence)
    {
        if (name is null || table.Header.Find(name) is not null)
        {
            return name;
        }

        table.Notify($"there is no {role} column {Wording.Quote(name)}, so {consequence}.");
        return null;
    }

    /// <summary>Only a model with seasons cannot predict without the time.</summary>
    public static string? OptionalTime(Table table, DataSchema schema) => schema.AllowsSeasons
        ? schema.Roles.Time
        : Optional(table, schema.Roles.Time, "time", "every row is predicted as of the model's last time");

    /// <summary>The roles of a file that has responses, but for the time.</summary>
    public static RoleNames ScoringRoles(Table table, DataSchema schema) => schema.Roles with
    {
        Task = TaskColumns(table, schema),
        Time = null,
        Weight = schema.HasShares
            ? schema.Roles.Weight
            : Optional(table, schema.Roles.Weight, "weight", "every row has weight 1"),
    };

    /// <summary>The file's response columns, if each is a task of its own.</summary>
    public static string[]? TaskResponses(Table table, DataSchema schema)
    {
        string[] responses = [.. table.Header.Split(schema.Roles.Response).DistinctBy(table.Header.Find)];
        return schema.IsWide ? responses
            : responses.Length == 1 ? null
            : throw table.Error("the model has one response for each row. Name one column with --response.");
    }

    public static RowReader Rows(Table table, DataSchema schema, RoleColumns roles, ColumnEncoder[] encoders)
    {
        const string Fix = "The model needs it as a feature.";
        ColumnSurvey[] surveys =
            ColumnSurvey.Take(table, schema.Columns.Select(column => table.Header.Require(column.Name, Fix)));
        FeatureReader[] features =
            [.. surveys.Zip(encoders, (survey, known) => FeatureReader.Match(table, survey, known))];
        return new RowReader(table, roles, features, ResponseRule.Of(schema), schema);
    }
}
