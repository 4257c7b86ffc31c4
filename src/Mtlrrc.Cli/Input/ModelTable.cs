namespace Mtlrrc.Cli;

/// <summary>Matches a later file's columns to those that a model was fitted on.</summary>
internal static class ModelTable
{
    public static CsvTable Open(string file, DataSchema schema, ReadOptions options) => new(
        file,
        [.. schema.Roles.Landmarks, .. schema.Columns.Select(column => column.Name)],
        options with { KeepsNa = options.KeepsNa || schema.KeepsNa });

    /// <summary>An unnamed first column and one named <c>task</c> stand in for each other.</summary>
    public static IReadOnlyList<string> TaskColumns(CsvTable table, DataSchema schema)
    {
        bool hasDefault = HasDefaultTask(table, schema);
        return schema.Roles.Task switch
        {
            [RoleNames.DefaultTask] when !hasDefault && IndexColumn.HoldsNames(table) => [""],
            [string name] when hasDefault && CsvHeader.NamesIndex(name) => [RoleNames.DefaultTask],
            var names => names,
        };
    }

    /// <summary>Whether the file has a column <c>task</c> that is no feature of the model.</summary>
    public static bool HasDefaultTask(CsvTable table, DataSchema schema) =>
        !schema.Columns.Any(column => column.Name.Equals(RoleNames.DefaultTask, StringComparison.OrdinalIgnoreCase))
        && table.Header.Find(RoleNames.DefaultTask) is not null;

    /// <summary>The name of a column that rows can do without, or null with a note if the file lacks it.</summary>
    public static string? Optional(CsvTable table, string? name, string role, string consequence)
    {
        if (name is null || table.Header.Find(name) is not null)
        {
            return name;
        }

        table.Notify($"there is no {role} column {Wording.Quote(name)}, so {consequence}.");
        return null;
    }

    public static RowReader Rows(CsvTable table, DataSchema schema, RoleColumns roles)
    {
        ColumnSurvey[] surveys = ColumnSurvey.Take(
            table, schema.Columns.Select(column => table.Header.Require(column.Name, "The model needs it as a feature.")));
        FeatureReader[] features = [.. surveys.Zip(schema.Columns, (survey, known) => FeatureReader.Match(table, survey, known))];
        return new RowReader(table, roles, features, ResponseRule.Of(schema), schema);
    }
}
