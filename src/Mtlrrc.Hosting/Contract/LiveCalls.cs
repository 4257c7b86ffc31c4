namespace Mtlrrc;

/// <summary>What each message means to a model, the same in a host and in a shard.</summary>
internal static class LiveCalls
{
    public static string TaskOf(LiveRow row)
    {
        ArgumentNullException.ThrowIfNull(row);
        ArgumentNullException.ThrowIfNull(row.Task);
        ArgumentNullException.ThrowIfNull(row.Features);
        return row.Task;
    }

    public static string TaskOf(LiveQuestion question)
    {
        ArgumentNullException.ThrowIfNull(question);
        ArgumentNullException.ThrowIfNull(question.Task);
        ArgumentNullException.ThrowIfNull(question.Features);
        return question.Task;
    }

    public static string TaskOf(LiveModel model, NamedValue[] row)
    {
        ArgumentNullException.ThrowIfNull(row);
        return model.Encoder.GetTaskId(row);
    }

    public static bool Observe(LiveModel model, LiveRow row)
    {
        try
        {
            return model.Observe(row.Task, row.Features, row.Response, row.Weight, row.Offset, row.Time);
        }
        catch (InvalidOperationException error) when (row.Time is not null && model.Drift is null)
        {
            throw new ArgumentException(error.Message, nameof(row), error);
        }
    }

    public static bool Observe(LiveModel model, NamedValue[] row) => model.ObserveRow(row);

    public static PredictionInterval Predict(LiveModel model, LiveQuestion question)
    {
        if (question.RequiresTask && !model.TryGetIndex(question.Task, out _))
        {
            throw NoSuchTask(question.Task);
        }

        try
        {
            return model.PredictInterval(
                question.Task, question.Features, question.Level, question.Offset, question.Weight, question.Time);
        }
        catch (InvalidOperationException error) when (question.Time is not null && model.Drift is null)
        {
            throw new ArgumentException(error.Message, nameof(question), error);
        }
    }

    public static PredictionInterval Predict(LiveModel model, NamedValue[] row, double level)
    {
        double[] features = new double[model.FeatureCount];
        EncodedRow encoded = model.Encoder.Encode(row, features);

        // With no exposure, nothing happens.
        return double.IsNegativeInfinity(encoded.Offset)
            ? default
            : model.PredictInterval(TaskOf(model, row), features, level, encoded.Offset, encoded.Weight, encoded.Time);
    }

    /// <summary>The task must not be removed meanwhile, since it is read by its number.</summary>
    public static LiveTaskState Describe(LiveModel model, string id) => model.TryGetIndex(id, out int task)
        ? new(model.GetRowCount(task), model.GetCluster(task), model.IsOutlier(task), model.GetOutlierScore(task))
        : throw NoSuchTask(id);

    public static KeyNotFoundException NoSuchTask(string id) => new($"There is no task '{id}'.");
}
