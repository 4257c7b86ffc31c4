namespace Mtlrrc.Samples;

/// <summary>Refreshes and saves the model at every tick, and saves it once more when the service has stopped.</summary>
internal sealed partial class Upkeep(LiveModel live, string folder, TimeSpan period, ILogger<Upkeep> log) : BackgroundService
{
    /// <summary>What a save that was killed leaves beside the checkpoint.</summary>
    public const string Drafts = ".mtlrrc-*.tmp";

    public static string CheckpointIn(string folder) => Path.Combine(folder, "live.checkpoint");

    /// <summary>The last whole checkpoint, or else a newly trained model. A damaged checkpoint stops the start.</summary>
    public static LiveModel Recover(string folder)
    {
        Directory.CreateDirectory(folder);
        Array.ForEach(Directory.GetFiles(folder, Drafts), File.Delete);
        if (File.Exists(CheckpointIn(folder)))
        {
            return LiveModel.Load(CheckpointIn(folder));
        }

        // Simulated tasks stand in for your data.
        TaskSet tasks = Simulation.Generate(new() { FeatureCount = 3 }).Training;
        return MultiTaskTrainer.Fit(tasks).CreateLiveModel(tasks, new LiveOptions { HalfLife = 500 });
    }

    public void Save() => Try(() => live.Save(CheckpointIn(folder)));

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(period);
        while (await timer.WaitForNextTickAsync(stoppingToken))
        {
            Try(() => live.Refresh(stoppingToken));
            Save();
            foreach (string warning in live.Warnings)
            {
                LogWarning(warning);
            }
        }
    }

    // Neither a failed refresh nor a full disk harms the model or the last checkpoint, so the service goes on.
    private void Try(Action work)
    {
        try
        {
            work();
        }
        catch (Exception error) when (
            error is IOException or UnauthorizedAccessException or InvalidOperationException or InsufficientMemoryException)
        {
            LogWarning(error.Message);
        }
    }

    [LoggerMessage(LogLevel.Warning, "{Warning}")]
    private partial void LogWarning(string warning);
}
