namespace Mtlrrc.Tests;

/// <summary>A live model of 40 tasks in two opposite clusters, the even tasks in one, and new rows for it.</summary>
internal sealed class LiveScene : IDisposable
{
    public const int Tasks = 40, Features = 4, TrainingRows = 60;

    private readonly ClusteredTasks _data;

    public LiveScene(Family family, double? halfLife = null, int seed = 1)
    {
        _data = new(family, Features, seed);
        Truths = [.. Enumerable.Range(0, Tasks).Select(task => _data.Coefficients(task))];
        Training = _data.Build([.. Truths.Select(truth => _data.Rows(truth, TrainingRows))]);
        Fit = MultiTaskTrainer.Fit(Training, new() { Family = family, Threads = 1 });
        Live = Fit.CreateLiveModel(Training, new() { HalfLife = halfLife });
    }

    public static TheoryData<Family> Families => [.. Enum.GetValues<Family>()];

    public static double[] Probe => [0.5, -1, 0.3, 0.8];

    /// <summary>Coefficients at right angles to both clusters'.</summary>
    public static double[] Strange => [1, -1, 1, -1];

    public double[][] Truths { get; }

    public TaskSet Training { get; }

    public FitResult Fit { get; }

    public LiveModel Live { get; }

    public static void Feed(LiveModel live, int task, (double[] X, double[] Y) rows)
    {
        for (int row = 0; row < rows.Y.Length; row++)
        {
            live.Observe(task, rows.X.AsSpan(row * Features, Features), rows.Y[row]);
        }
    }

    /// <summary>A model that starts from this one's checkpoint.</summary>
    public static LiveModel Restart(LiveModel live)
    {
        using var checkpoint = new MemoryStream();
        live.Save(checkpoint);
        checkpoint.Position = 0;
        return LiveModel.Load(checkpoint);
    }

    /// <summary>All that can be seen of each task.</summary>
    public static (string, PredictionInterval, int, bool, double, long)[] Describe(LiveModel live) =>
    [
        .. from id in live.GetTaskIds()
           let task = live.GetOrAddTask(id)
           select (id, live.PredictInterval(task, Probe, 0.9), live.GetCluster(task), live.IsOutlier(task), live.GetOutlierScore(task), live.GetRowCount(task)),
    ];

    public (double[] X, double[] Y) Rows(double[] truth, int count) => _data.Rows(truth, count);

    public void Feed(int task, double[] truth, int count) => Feed(Live, task, Rows(truth, count));

    /// <summary>The root mean square error of a task's linear predictor over standard normal rows.</summary>
    public double Error(int task, double[] truth)
    {
        MultiTaskModel model = Live.ToModel();
        int index = model.IndexOf(Live.GetTaskIds().Single(id => Live.GetOrAddTask(id) == task));
        double[] errors = [model.GetIntercept(index) - 0.3, .. model.GetCoefficients(index).ToArray().Zip(truth, (a, b) => a - b)];
        return Math.Sqrt(Plain.Dot(errors, errors));
    }

    public void Dispose() => Live.Dispose();
}
