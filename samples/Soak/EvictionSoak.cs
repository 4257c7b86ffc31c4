using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Mtlrrc.Samples;

/// <summary>
/// Passes a million ids through a host that may hold 20,000. Every tenth comes back long after its eviction. Then a new
/// host on the same folder counts every task's rows.
/// </summary>
internal static class EvictionSoak
{
    private const int Ids = 1_000_000, MostTasks = 20_000, Batch = 1000, Absence = 5 * MostTasks, Returning = 10;
    private const int BatchesPerSample = 25;

    public static async Task<bool> RunAsync(string folder, CancellationToken token)
    {
        List<(long Heap, long Resident)> memory = [];
        int peak = 0;
        using (IHost application = await StartAsync(folder, token))
        {
            LiveModelHost host = application.Services.GetRequiredService<LiveModelHost>();
            var random = new Random(1);
            foreach ((int batch, int[] fresh) in Enumerable.Range(0, Ids).Chunk(Batch).Index())
            {
                IEnumerable<int> ids = fresh.Concat(fresh.Select(id => id - Absence).Where(Returns));
                await host.ObserveAsync([.. ids.Select(id => Draw(random, id))], token);
                peak = Math.Max(peak, host.Model.TaskCount);
                if ((batch + 1) % BatchesPerSample == 0)
                {
                    await host.SaveAsync(token);
                    memory.Add((GC.GetTotalMemory(forceFullCollection: true), Environment.WorkingSet));
                }
            }

            await host.RefreshAsync(token);
            await application.StopAsync(token);
        }

        long wrong = await CountWrongAsync(folder, token);
        Console.WriteLine($"Ids: {Ids:N0}, with at most {peak:N0} in memory; {wrong} with a row lost or counted twice");
        bool isHeapFlat = StreamSoak.IsFlat("heap", [.. memory.Select(sample => sample.Heap)]);
        bool isResidentFlat = StreamSoak.IsFlat("resident memory", [.. memory.Select(sample => sample.Resident)]);
        return wrong == 0 && peak <= MostTasks && isHeapFlat && isResidentFlat;
    }

    private static bool Returns(int id) => id is >= 0 and < Ids - Absence && id % Returning == 0;

    private static string NameOf(int id) => $"guest-{id:D7}";

    private static LiveRow Draw(Random random, int id) =>
        new(NameOf(id), [random.NextDouble(), 0, 1], random.NextDouble());

    private static async Task<long> CountWrongAsync(string folder, CancellationToken token)
    {
        using IHost application = await StartAsync(folder, token);
        LiveModelHost host = application.Services.GetRequiredService<LiveModelHost>();
        long wrong = 0;
        foreach (int[] ids in Enumerable.Range(0, Ids).Chunk(Batch))
        {
            using TaskLease lease = await host.HoldAsync(ids.Select(NameOf), token);
            wrong += ids.Count(
                id => host.Model.GetRowCount(host.Model.GetOrAddTask(NameOf(id))) != (Returns(id) ? 2 : 1));
        }

        return wrong;
    }

    private static async Task<IHost> StartAsync(string folder, CancellationToken token)
    {
        TaskSet tasks = Simulation.Generate(new() { FeatureCount = 3 }).Training;
        HostApplicationBuilder builder = Host.CreateEmptyApplicationBuilder(null);
        builder.Services.AddLiveModel("soak", _ => MultiTaskTrainer.Fit(tasks).CreateLiveModel(tasks), options =>
        {
            options.Folder = folder;
            options.MaxTasks = MostTasks;

            // It saves and refreshes between its measurements of memory.
            options.RefreshPeriod = options.SavePeriod = Timeout.InfiniteTimeSpan;
        });
        IHost application = builder.Build();
        await application.StartAsync(token);
        return application;
    }
}
