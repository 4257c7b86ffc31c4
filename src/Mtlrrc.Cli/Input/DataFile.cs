namespace Mtlrrc.Cli;

/// <summary>A data file's tasks, in order of first appearance, and the schema they were read with.</summary>
internal sealed record TrainingData(TaskSet Tasks, DataSchema Schema);

/// <summary>Reads a whole file of tasks, features and responses.</summary>
internal static class DataFile
{
    // A store and its first block, and the id's entries here and in the task set.
    private const int BytesPerTask = 600;

    private const string FewerFeatures = "Leave columns out with --ignore.";

    /// <summary>Reads a training file, learning its schema.</summary>
    public static TrainingData ReadTraining(string file, TrainingOptions training, ReadOptions options)
    {
        using var table = new CsvTable(file, [training.TaskColumn, training.ResponseColumn], options);
        CsvHeader header = table.Header;
        var roles = RoleColumns.Find(header, training.TaskColumn, training.ResponseColumn, training.WeightColumn, training.OffsetColumn);
        var rows = new RowReader(table, roles, ChooseFeatures(table, roles, training), new ResponseRule(training.Family, training.PositiveLabel), "Correct the cell, or name the column in --categorical or --ignore.");
        List<(string Id, RowStore Rows)> tasks = Group(table, rows, roles, out long rowCount);
        var schema = new DataSchema(training.Family, header[roles.Task], header[roles.Response!.Value], [.. rows.Features.Select(feature => feature.Finish(table, rowCount))])
        {
            WeightColumn = roles.Weight is int weight ? header[weight] : null,
            OffsetColumn = roles.Offset is int offset ? header[offset] : null,
            Labels = rows.Response!.Finish(),
        };
        if (schema.GetFeatureNames().CountBy(name => name).FirstOrDefault(uses => uses.Value > 1).Key is string repeated)
        {
            throw table.Error($"two features are both named {Wording.Quote(repeated)}. Rename a column.");
        }

        return new TrainingData(Encode(table, schema, rows.Features, tasks), schema);
    }

    /// <summary>Reads rows to score against a model, encoding them as its training file was.</summary>
    public static TaskSet ReadWithSchema(string file, DataSchema schema, ReadOptions options)
    {
        using var table = new CsvTable(file, [schema.TaskColumn, schema.ResponseColumn], options);
        if (schema.WeightColumn is string weight && table.Header.Find(weight) is null)
        {
            table.Notify($"there is no weight column {Wording.Quote(weight)}, so every row has weight 1.");
            schema = schema with { WeightColumn = null };
        }

        var roles = RoleColumns.Find(table.Header, schema.TaskColumn, schema.ResponseColumn, schema.WeightColumn, schema.OffsetColumn);
        var rows = new RowReader(table, roles, [.. schema.Columns.Select(column => FeatureReader.Match(table, column))], ResponseRule.Of(schema));
        List<(string Id, RowStore Rows)> tasks = Group(table, rows, roles, out _);
        return Encode(table, schema, rows.Features, tasks);
    }

    private static FeatureReader[] ChooseFeatures(CsvTable table, RoleColumns roles, TrainingOptions training)
    {
        CsvHeader header = table.Header;
        int[] columns = header.Remaining(roles.All, training.Ignore);
        if (columns.Length == 0)
        {
            throw table.Error("no column is left to use as a feature. Add one, or check --ignore.");
        }

        table.CheckLimit(columns.Length, table.Options.Limits.Features, "features", FewerFeatures);
        foreach (int column in columns)
        {
            // Looking a name up refuses a repeated one, which prediction could not match.
            _ = header.Find(header[column]);
        }

        if (header.Split(training.Ignore).FirstOrDefault(name => roles.All.Any(role => header[role] == name)) is string needed)
        {
            throw table.Error($"column {Wording.Quote(needed)} is not a feature, so it cannot be left out. Check --ignore.");
        }

        foreach (int column in columns)
        {
            if (header[column].ToLowerInvariant() is var role && role is "weight" or "offset")
            {
                table.Notify($"column {Wording.Quote(header[column])} is used as a feature. If it holds row {role}s, pass --{role} {header[column]}.");
            }
        }

        return FeatureReader.Infer(table, columns, header.Split(training.Categorical).Select(name => header.Require(name, "Check --categorical.")).ToHashSet());
    }

    private static List<(string Id, RowStore Rows)> Group(CsvTable table, RowReader rows, RoleColumns roles, out long rowCount)
    {
        InputLimits limits = table.Options.Limits;
        List<(string Id, RowStore Rows)> tasks = [];
        var stores = new Dictionary<string, RowStore>(StringComparer.Ordinal).GetAlternateLookup<ReadOnlySpan<char>>();
        int featureColumns = rows.Features.Length, extras = roles.All.Count() - 1;
        long taskBytes = 0, longest = 0;
        double sum = 0, lastResponse = 0;
        for (rowCount = 0; rows.Missing.MoveNext(); rowCount++)
        {
            if (!stores.TryGetValue(rows.TaskId, out RowStore? store))
            {
                table.CheckLimit(tasks.Count + 1, limits.Tasks, "tasks", "Check that --task names the right column.");
                string id = rows.TaskId.ToString();
                stores.Dictionary[id] = store = new RowStore(featureColumns + extras);
                tasks.Add((id, store));
                taskBytes += BytesPerTask + (sizeof(char) * id.Length);
            }

            Span<double> row = store.Append();
            long features = rows.ReadFeatures(row);
            sum += row[featureColumns] = lastResponse = rows.Response!.Read();
            if (roles.Weight is not null)
            {
                row[featureColumns + 1] = rows.ReadWeight();
            }

            if (roles.Offset is not null)
            {
                row[^1] = rows.ReadOffset();
            }

            // Sizes are as encoded, since that is what the caller must hold, beside one task's buffer.
            longest = Math.Max(longest, store.Count);
            table.CheckLimit(features, limits.Features, "features", FewerFeatures);
            table.CheckLimit(longest * features, limits.NumbersPerTask, "numbers in one task", FewerFeatures);
            table.CheckMemory(taskBytes + RowStore.BytesFor((rowCount + 1 + longest) * (features + extras)));
        }

        rows.Missing.Finish(rowCount, stores.Dictionary.ContainsKey);
        LookAlikes.Notify(table, roles.Task, tasks.ConvertAll(task => task.Id), "tasks");
        if (tasks is [_, .., (string lastId, { Count: 1 })] && lastId.ToUpperInvariant() is "TOTAL" or "TOTALS" or "GRAND TOTAL" or "SUM")
        {
            bool sumsOthers = Math.Abs(sum - (2 * lastResponse)) < 1e-3 * Math.Abs(lastResponse);
            table.Notify($"the row {Wording.Quote(lastId)} {(sumsOthers ? "sums the others, so it is left out." : "is read as a task. If it sums the others, remove it.")}");
            return sumsOthers ? tasks[..^1] : tasks;
        }

        return tasks;
    }

    // A stored row holds a value per feature column, the response, then any weight, then any offset.
    private static TaskSet Encode(CsvTable table, DataSchema schema, FeatureReader[] features, List<(string Id, RowStore Rows)> tasks)
    {
        string[] names = schema.GetFeatureNames();
        int longest = tasks.Max(task => task.Rows.Count), width = names.Length;
        double[] x = GC.AllocateUninitializedArray<double>(longest * width), y = new double[longest];
        double[]? weights = schema.WeightColumn is null ? null : new double[longest];
        double[]? offsets = schema.OffsetColumn is null ? null : new double[longest];
        var reclaimer = new MemoryReclaimer(tasks.Sum(task => (long)task.Rows.Count) * (features.Length + 1));
        var builder = new TaskSetBuilder(names);
        foreach ((string id, RowStore rows) in tasks)
        {
            int count = 0;
            foreach (ReadOnlyMemory<double> row in rows.Drain(reclaimer))
            {
                RowReader.Encode(features, row.Span, x.AsSpan(count * width, width));
                y[count] = row.Span[features.Length];
                weights?[count] = row.Span[features.Length + 1];
                offsets?[count] = row.Span[^1];
                count++;
            }

            try
            {
                builder.Add(id, x.AsSpan(0, count * width), y.AsSpan(0, count), weights.AsSpan(0, weights is null ? 0 : count), offsets.AsSpan(0, offsets is null ? 0 : count));
            }
            catch (ArgumentException e)
            {
                throw table.Error(Wording.Reason(e));
            }
        }

        return builder.Build();
    }
}
