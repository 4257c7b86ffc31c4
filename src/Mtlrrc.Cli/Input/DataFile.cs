namespace Mtlrrc.Cli;

/// <summary>A data file's tasks, in order of first appearance, and the schema they were read with.</summary>
internal sealed record TrainingData(TaskSet Tasks, DataSchema Schema)
{
    public required RowLines Lines { get; init; }

    /// <summary>The time that <see cref="TrainingOptions.Before"/> spelled.</summary>
    public double? Before { get; init; }
}

/// <summary>Reads a whole file of tasks, features and responses.</summary>
internal static class DataFile
{
    /// <summary>Reads a training file, learning its schema.</summary>
    public static TrainingData ReadTraining(string file, TrainingOptions training, ReadOptions options)
    {
        if (options.KeepsMissing && !training.AllowsCodes)
        {
            throw new InputException("--keep-missing needs an automatic fit. Leave out the strengths and the solver.");
        }

        RoleNames asked = training.Roles with
        {
            Task = training.Roles.Task is [] ? [RoleNames.DefaultTask] : training.Roles.Task,
            Response = training.Roles.Response is [] ? [RoleNames.DefaultResponse] : training.Roles.Response,
        };
        using var table = new Table(file, [RoleNames.DefaultTask, .. RoleColumns.Landmarks(asked)], options);
        RoleColumns roles = FindRoles(table, asked, taskIsGiven: training.Roles.Task is not []);
        RoleNames names = roles.NamesIn(table.Header);
        bool isWide = names.Response.Count > 1;
        var rows = new RowReader(
            table,
            roles,
            ChooseFeatures(table, roles, training),
            new ResponseRule(training.Family, training.PositiveLabel));
        rows.Before = training.Before is string before ? rows.Time!.Parse(before) : null;
        var collector = new TaskCollector(table, rows, isWide ? [.. names.Response] : null);
        List<StoredTask> tasks = collector.Collect();
        LookAlikes.Notify(table, string.Join(',', names.Task), tasks.ConvertAll(task => task.Id), "tasks");
        var schema = new DataSchema(names, [.. rows.Features.Select(feature => feature.Finish(collector.RowCount))])
        {
            Family = training.Family,
            TimeColumn = rows.Time?.Finish(),
            AllowsSeasons = training.WantsSeasons && rows.Time is { IsNumeric: false },
            AllowsMissing = options.KeepsMissing,
            Labels = rows.Response.Finish(),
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
        return new TrainingData(rows.Encode(schema, tasks), schema) { Lines = lines, Before = rows.Before };
    }

    /// <summary>
    /// Reads rows to score against a model that has the tasks <paramref name="taskIds"/>, encoding them as its
    /// training file was.
    /// </summary>
    public static TaskSet ReadWithSchema(string file, DataSchema schema, IReadOnlyList<string> taskIds, ReadOptions options)
    {
        using Table table = ModelTable.Open(file, schema, options);
        RoleNames names = ModelTable.ScoringRoles(table, schema) with { Time = ModelTable.OptionalTime(table, schema) };
        var roles = RoleColumns.Find(table.Header, names);
        string[]? responses = ModelTable.TaskResponses(table, schema);
        RowReader rows = ModelTable.Rows(table, schema, roles, ColumnEncoder.Of(schema.Columns));
        var collector = new TaskCollector(table, rows, responses, taskIds.ToHashSet(StringComparer.Ordinal).Contains);
        return rows.Encode(schema, collector.Collect());
    }

    private static RoleColumns FindRoles(Table table, RoleNames names, bool taskIsGiven)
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

    private static FeatureReader[] ChooseFeatures(Table table, RoleColumns roles, TrainingOptions training)
    {
        TableHeader header = table.Header;
        int[] columns = training.Features is []
            ? header.Remaining(roles.All, training.Ignore)
            : [.. header.RequireAll(training.Features, "Check --features.").Except(header.Ignored(training.Ignore))];
        if (columns.Length == 0 && !training.AllowsCodes)
        {
            throw table.Error("no column is left to use as a feature. Add one, or check --ignore.");
        }

        table.CheckLimit(columns.Length, table.Options.Limits.Features, "features", TaskCollector.FewerFeatures);
        if (header.Ignored(training.Ignore).Intersect(roles.All).ToArray() is [int needed, ..])
        {
            throw table.Error(
                $"column {Wording.Quote(header[needed])} is not a feature, so it cannot be left out. Check --ignore.");
        }

        if (training.Features is [])
        {
            IndexColumn.NoteLeftOut(table, roles.All);
        }

        foreach (int column in columns)
        {
            CheckName(table, header[column], training.Family);
        }

        HashSet<int> categorical = [.. header.RequireAll(training.Categorical, "Check --categorical.")];
        return Array.ConvertAll(
            ColumnSurvey.Take(table, columns),
            survey => FeatureReader.Infer(table, survey, categorical.Contains(survey.Column), training));
    }

    private static void CheckName(Table table, string name, Family family)
    {
        // Looking a name up refuses a repeated one, which prediction could not match.
        _ = table.Header.Find(name);
        string role = name.ToLowerInvariant();
        if (role is "weight" or "offset"
            || (role == "exposure" && Likelihood.Of(family).HasExposures)
            || (role == "trials" && family == Family.Binomial))
        {
            table.Notify(
                $"column {Wording.Quote(name)} is used as a feature. If it holds each row's {role}, "
                + $"pass {Hint.Flag($"--{role}", name)}.");
        }
    }
}
