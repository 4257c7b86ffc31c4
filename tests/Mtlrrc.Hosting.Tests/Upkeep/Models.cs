namespace Mtlrrc.Hosting.Tests;

/// <summary>Live models to serve, and rows for them. The cluster's tests compile this file too.</summary>
internal static class Models
{
    private static readonly Lazy<byte[]> Checkpoint = new(() =>
    {
        TaskSet tasks = Simulation.Generate(new() { FeatureCount = 3 }).Training;
        using LiveModel model = MultiTaskTrainer.Fit(tasks).CreateLiveModel(tasks);
        return BytesOf(model);
    });

    /// <summary>How the refusals of <see cref="SomeBadRows"/> begin.</summary>
    public static string[] Refused => ["Row 0", "Row 1", "Row 3", "Row 4", "Row 6"];

    /// <summary>A new copy of one trained model of three features.</summary>
    public static LiveModel Trained() => LiveModel.Load(new MemoryStream(Checkpoint.Value));

    public static byte[] BytesOf(LiveModel model)
    {
        using var stream = new MemoryStream();
        model.Save(stream);
        return stream.ToArray();
    }

    public static LiveRow Row(Random random, string task)
    {
        double[] features = [random.NextDouble(), random.NextDouble(), random.NextDouble()];
        return new(task, features, features[0] + random.NextDouble());
    }

    public static LiveRow[] Rows(Random random, int count, int tasks) =>
        [.. Enumerable.Range(0, count).Select(_ => Row(random, $"guest-{random.Next(tasks)}"))];

    /// <summary>Rows 2 and 5 are sound, and are of the task a. No row of the task b is.</summary>
    public static LiveRow[] SomeBadRows()
    {
        LiveRow good = Row(new(1), "a");
        LiveRow timed = good with { Task = "b", Time = 1 };
        return [new("b", [1], 0), null!, good, good with { Task = "\ud800" }, good with { Weight = 0 }, good, timed];
    }

    public static LiveQuestion Question(string task) => new(task, [1, -2, 0.5]);

    public static void Observe(this LiveModel model, IEnumerable<LiveRow> rows)
    {
        foreach (LiveRow row in rows)
        {
            model.Observe(row.Task, row.Features, row.Response, row.Weight, row.Offset, row.Time);
        }
    }

    public static PredictionInterval Answer(this LiveModel model, LiveQuestion question) =>
        model.PredictInterval(
            question.Task, question.Features, question.Level, question.Offset, question.Weight, question.Time);

    public static long RowsOf(this LiveModel model, string id) =>
        model.TryGetIndex(id, out int task) ? model.GetRowCount(task) : 0;

    /// <summary>Waits for work on other threads. The limit only ends a test that would hang.</summary>
    public static async Task UntilAsync(Func<Task<bool>> condition)
    {
        using var limit = new CancellationTokenSource(TimeSpan.FromMinutes(3));
        while (!await condition())
        {
            await Task.Delay(10, limit.Token);
        }
    }
}
