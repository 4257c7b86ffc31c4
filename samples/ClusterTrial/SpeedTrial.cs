using System.Diagnostics;

namespace Mtlrrc.Samples;

/// <summary>Times durable writes against the one-process service, and a prediction that another node answers.</summary>
internal static class SpeedTrial
{
    private const int Tasks = 10_000, RowsInBatch = 1000, Predictions = 5000;

    // Batches. The runtime goes on compiling through the first thousand.
    private const int WarmUp = 1500, Measured = 500;

    public static async Task<bool> RunAsync(Rig rig, string[] flags)
    {
        var random = new Random(1);
        byte[][] batches = [.. Enumerable.Range(0, 200).Select(_ =>
            Rows.Body(Enumerable.Range(0, RowsInBatch).Select(_ => Rows.Draw(random, random.Next(Tasks)))))];

        Server service = rig.StartSample("Service", "--period", "3600");
        await rig.UntilAsync(async () => await rig.PostAsync<LiveReceipt>(service, "/rows", batches[0]) is not null);
        double[] alone = await TimeWritesAsync(rig, "Service", [service], [service], batches);
        service.Kill();

        await rig.StartClusterAsync(["--period", "3600", .. flags]);
        double[] together = await TimeWritesAsync(rig, "Cluster", rig.Nodes, [.. rig.Nodes, rig.Redis], batches);
        Console.WriteLine(
            $"The cluster reaches {together[0] / alone[0]:P0} and {together[1] / alone[1]:P0} of the service's rates.");

        await TimePredictionsAsync(rig);
        return together.Zip(alone).All(rates => 3 * rates.First >= rates.Second);
    }

    private static async Task<double[]> TimeWritesAsync(
        Rig rig, string name, List<Server> targets, Server[] processes, byte[][] batches)
    {
        TimeSpan Used() => processes.Aggregate(TimeSpan.Zero, (sum, process) => sum + process.ProcessorTime);

        await WriteAsync(rig, targets, batches, 8, WarmUp);
        List<double> rates = [];
        foreach (int clients in (int[])[1, 8])
        {
            TimeSpan used = Used();
            long start = Stopwatch.GetTimestamp();
            long rows = await WriteAsync(rig, targets, batches, clients, Measured);
            rates.Add(rows / Stopwatch.GetElapsedTime(start).TotalSeconds);
            double cost = (Used() - used).TotalMicroseconds / rows;
            Console.WriteLine(
                $"{name}, {clients} at a time: {rates[^1]:N0} rows a second, {cost:F2} µs of processor a row");
        }

        return [.. rates];
    }

    private static async Task<long> WriteAsync(Rig rig, List<Server> targets, byte[][] batches, int clients, int count)
    {
        int sent = 0;
        await Task.WhenAll(Enumerable.Range(0, clients).Select(async _ =>
        {
            while (Interlocked.Increment(ref sent) is int turn && turn <= count)
            {
                string key = Guid.NewGuid().ToString();
                await rig.PostAsync<LiveReceipt>(
                    targets[turn % targets.Count], "/rows", batches[turn % batches.Length], key);
            }
        }));
        return count * RowsInBatch;
    }

    private static async Task TimePredictionsAsync(Rig rig)
    {
        // The shard whose count rises holds the new task.
        LiveShardState[] before = await rig.GetAsync<LiveShardState[]>(rig.Nodes[0], "/shards");
        await rig.SendAsync<LiveTaskState>(HttpMethod.Put, rig.Nodes[0][$"/tasks/{Rows.Id(Tasks)}"], null);
        LiveShardState[] after = await rig.GetAsync<LiveShardState[]>(rig.Nodes[0], "/shards");
        string home = after.Where((shard, index) => shard.TaskCount > before[index].TaskCount).Single().Node;

        // A node's silo port is taken just before its own, so both are in the same order.
        int homeIndex =
            Array.IndexOf([.. after.Select(shard => shard.Node).Distinct().Order(StringComparer.Ordinal)], home);
        byte[] question = Rows.Question(Tasks);
        (string Name, int Node)[] routes = [("another node", (homeIndex + 1) % 3), ("its own node", homeIndex)];
        foreach ((string name, int node) in routes)
        {
            double[] times = new double[2 * Predictions];
            for (int call = 0; call < times.Length; call++)
            {
                long start = Stopwatch.GetTimestamp();
                await rig.PostAsync<PredictionInterval>(rig.Nodes[node], "/predict", question);
                times[call] = Stopwatch.GetElapsedTime(start).TotalMilliseconds;
            }

            double[] warm = [.. times[Predictions..].Order()];
            (double p50, double p99) = (warm[Predictions / 2], warm[Predictions * 99 / 100]);
            Console.WriteLine($"A prediction through {name}: p50 {p50:F3} ms, p99 {p99:F3} ms");
        }
    }
}
