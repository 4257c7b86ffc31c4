using System.Net.Http.Json;

namespace Mtlrrc.Samples;

/// <summary>
/// Kills the sample service while it saves, starts it again, and compares its answers with the last whole checkpoint's.
/// </summary>
internal static class KillTrial
{
    // Enough tasks that a save can be caught half done.
    private const int Tasks = 30_000, MostKills = 10;

    public static async Task<bool> RunAsync(string folder, CancellationToken token)
    {
        for (int kill = 1; kill <= MostKills; kill++)
        {
            await KillWhileSavingAsync(folder, token);

            // The save may have finished before the signal arrived.
            if (HasDraft(folder))
            {
                bool agrees = await RestartAgreesAsync(folder, token);
                string how = agrees ? "from" : "unlike";
                Console.WriteLine($"Killed in mid-save, the service restarted {how} its last whole checkpoint.");
                return agrees;
            }
        }

        throw new InvalidOperationException($"None of {MostKills} kills came in mid-save.");
    }

    private static string CheckpointIn(string folder) => Path.Combine(folder, "live.checkpoint");

    private static bool HasDraft(string folder) => Directory.GetFiles(folder, ".mtlrrc-*.tmp").Length > 0;

    private static async Task KillWhileSavingAsync(string folder, CancellationToken token)
    {
        using var service = new ServiceProcess(folder, period: "0.2");
        using HttpClient client = await service.ConnectAsync(token);
        var random = new Random(1);
        LiveRow[] rows = [.. Enumerable.Range(0, Tasks).Select(task =>
            new LiveRow($"new-{task}", [random.NextDouble(), 0, 1], random.NextDouble()))];
        using HttpResponseMessage response = await client.PostAsJsonAsync("/rows", rows, token);
        response.EnsureSuccessStatusCode();
        while (!HoldsEveryRow(folder))
        {
            await Task.Delay(100, token);
        }

        while (!HasDraft(folder))
        {
            token.ThrowIfCancellationRequested();
            Thread.Sleep(1);
        }
    }

    private static bool HoldsEveryRow(string folder)
    {
        using LiveModel? saved =
            File.Exists(CheckpointIn(folder)) ? LiveModel.Load(CheckpointIn(folder)) : null;
        return saved is not null && saved.TryGetIndex($"new-{Tasks - 1}", out int task) && saved.GetRowCount(task) > 0;
    }

    private static async Task<bool> RestartAgreesAsync(string folder, CancellationToken token)
    {
        using var saved = LiveModel.Load(CheckpointIn(folder));
        using var service = new ServiceProcess(folder, period: "3600");
        using HttpClient client = await service.ConnectAsync(token);
        bool agrees = !HasDraft(folder);
        foreach (string id in saved.GetTaskIds().Where((_, index) => index % 100 == 0))
        {
            var question = new LiveQuestion(id, [1, -2, 0.5]);
            using HttpResponseMessage response = await client.PostAsJsonAsync("/predict", question, token);
            PredictionInterval said =
                await response.EnsureSuccessStatusCode().Content.ReadFromJsonAsync<PredictionInterval>(token);
            agrees &= said == saved.PredictInterval(saved.GetOrAddTask(id), question.Features, question.Level);
        }

        return agrees;
    }
}
