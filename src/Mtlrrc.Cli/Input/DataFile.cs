namespace Mtlrrc.Cli;

/// <summary>A data file's tasks, in order of first appearance, and the schema they were read with.</summary>
internal sealed record TrainingData(TaskSet Tasks, DataSchema Schema)
{
    public required RowLines Lines { get; init; }
}

/// <summary>Reads a whole file of tasks, features and responses.</summary>
internal static class DataFile
{
    /// <summary>Reads a training file, learning its schema.</summary>
    public static TrainingData ReadTraining(string file, TrainingOptions training, ReadOptions options)
    {
        RoleNames asked = training.Roles with
        {
            Task = training.Roles.Task is [] ? [RoleNames.DefaultTask] : training.Roles.Task,
            Response = training.Roles.Response is [] ? [RoleNames.DefaultResponse] : training.Roles.Response,
        };
        using var table = new CsvTable(file, [RoleNames.DefaultTask, .. asked.Landmarks], options);
        RoleColumns roles = FindRoles(table, asked, taskIsGiven: training.Roles.Task is not []);
        RoleNames names = roles.NamesIn(table.Header);
        bool isWide = names.Response.Count > 1;
        var rows = new RowReader(
            table,
            roles,
            ChooseFeatures(table, roles, training),
            new ResponseRule(training.Family, training.PositiveLabel));
        var collector = new TaskCollector(table, rows, isWide ? [.. names.Response] : null);
        List<StoredTask> tasks = collector.Collect();
        LookAlikes.Notify(table, string.Join(',', names.Task), tasks.ConvertAll(task => task.Id), "tasks");
        var schema = new DataSchema(
            training.Family, names, [.. rows.Features.Select(feature => feature.Finish(collector.RowCount))])
        {
            Labels = rows.Response.Finish(),
            IsWide = isWide,
            HasShares = rows.Response.HasShares,
            WeightsRepeatRows = training.WeightKind == WeightKind.Counts,
            KeepsNa = options.KeepsNa,
            Units = rows.Numbers.Units,
        };
        if (schema.HasShares && training.WeightKind == WeightKind.Relative)
        {
            throw table.Error(
                "the weight of a proportion is its number of trials, so it cannot be relative. "
                + "Leave out --weight-kind, or use --family gaussian.");
        }

        if (schema.GetFeatureNames().CountBy(name => name).FirstOrDefault(uses => uses.Value > 1).Key is string repeated)
        {
            throw table.Error($"two features are both named {Wording.Quote(repeated)}. Rename a column.");
        }

        // Encoding lets go of the stored rows, so their lines are copied first.
        var lines = new RowLines(tasks, rows.Layout);
        return new TrainingData(TaskEncoder.Encode(table, schema, rows, tasks), schema) { Lines = lines };
    }

    /// <summary>
    /// Reads rows to score against a model that has the tasks <paramref name="taskIds"/>, encoding them as its
    /// training file was.
    /// </summary>
    public static TaskSet ReadWithSchema(string file, DataSchema schema, IReadOnlyList<string> taskIds, ReadOptions options)
    {
        using CsvTable table = ModelTable.Open(file, schema, options);
        RoleNames names = schema.Roles with
        {
            Task = ModelTable.TaskColumns(table, schema),
            Weight = schema.HasShares
                ? schema.Roles.Weight
                : ModelTable.Optional(table, schema.Roles.Weight, "weight", "every row has weight 1"),
        };
        var roles = RoleColumns.Find(table.Header, names);
        string[] responses = [.. table.Header.Split(names.Response).DistinctBy(table.Header.Find)];
        if (responses.Length != 1 && !schema.IsWide)
        {
            throw table.Error("the model has one response for each row. Name one column with --response.");
        }

        RowReader rows = ModelTable.Rows(table, schema, roles);
        var collector = new TaskCollector(
            table, rows, schema.IsWide ? responses : null, taskIds.ToHashSet(StringComparer.Ordinal).Contains);
        return TaskEncoder.Encode(table, schema, rows, collector.Collect());
    }

    private static RoleColumns FindRoles(CsvTable table, RoleNames names, bool taskIsGiven)
    {
        if (!taskIsGiven && table.Header.Find(RoleNames.DefaultTask) is null)
        {
            if (table.Header.Split(names.Response).Count() > 1)
            {
                names = names with { Task = [] };
            }
            else if (IndexColumn.GroupsRows(table))
            {
                table.Notify(
                    "the first column has no name and holds names that repeat, so it is taken for the task. "
                    + "To use another, pass --task.");
                names = names with { Task = [""] };
            }
        }

        var roles = RoleColumns.Find(table.Header, names);
        return roles is { Response: [] } or { Task: [], Response: [_] }
            ? throw table.Error("--task and --response must each name a column, unless there are several responses.")
            : roles;
    }

    private static FeatureReader[] ChooseFeatures(CsvTable table, RoleColumns roles, TrainingOptions training)
    {
        CsvHeader header = table.Header;
        int[] columns = training.Features is []
            ? header.Remaining(roles.All, training.Ignore)
            : [.. header.RequireAll(training.Features, "Check --features.").Except(header.Ignored(training.Ignore))];
        if (columns.Length == 0)
        {
            throw table.Error("no column is left to use as a feature. Add one, or check --ignore.");
        }

        table.CheckLimit(columns.Length, table.Options.Limits.Features, "features", TaskCollector.FewerFeatures);
        if (header.Ignored(training.Ignore).Intersect(roles.All).ToArray() is [int needed, ..])
        {
            throw table.Error(
                $"column {Wording.Quote(header[needed])} is not a feature, so it cannot be left out. Check --ignore.");
        }

        if (!roles.All.Contains(0) && training.Features is [])
        {
            IndexColumn.NoteLeftOut(table);
        }

        foreach (int column in columns)
        {
            CheckName(table, header[column], training.Family);
        }

        HashSet<int> categorical = [.. header.RequireAll(training.Categorical, "Check --categorical.")];
        return Array.ConvertAll(
            ColumnSurvey.Take(table, columns),
            survey => FeatureReader.Infer(table, survey, categorical.Contains(survey.Column), training.AllowsCodes));
    }

    private static void CheckName(CsvTable table, string name, Family family)
    {
        // Looking a name up refuses a repeated one, which prediction could not match.
        _ = table.Header.Find(name);
        string role = name.ToLowerInvariant();
        if ((role, family) is ("weight" or "offset", _) or ("exposure", Family.Poisson) or ("trials", Family.Binomial))
        {
            table.Notify(
                $"column {Wording.Quote(name)} is used as a feature. If it holds each row's {role}, "
                + $"pass {Hint.Flag($"--{role}", name)}.");
        }
    }
}
