using System.Globalization;
using System.Text.RegularExpressions;

namespace Mtlrrc.Samples;

/// <summary>Gives the same tasks to one node and to three, and compares how much their heaps grow.</summary>
internal static class MemoryTrial
{
    private const int Tasks = 200_000, RowsInBatch = 1000;

    public static async Task<bool> RunAsync(Rig rig)
    {
        string[] flags = ["--period", "3600"];
        Server single = rig.StartSample("Cluster", [.. flags, "--silo-port", $"{rig.TakePort()}"]);
        await rig.UntilAsync(async () => await rig.GetAsync<LiveShardState[]>(single, "/shards") is not null);
        long alone = (await GrowAsync(rig, [single]))[0];
        single.Kill();
        Console.WriteLine($"One node: {alone / 1e6:F0} MB for {Tasks:N0} tasks, or {alone / Tasks} bytes a task");

        await rig.StartClusterAsync(flags);
        long[] shares = await GrowAsync(rig, rig.Nodes);
        Console.WriteLine(
            $"Three nodes: {string.Join(", ", shares.Select(share => $"{(double)share / alone:P0}"))} of that");

        // Enough rows for the log to bring on a snapshot, so that its cost is in the figure.
        const int Rounds = 10;
        long traffic = await CountAsync(rig, "total_net_input_bytes");
        for (int round = 0; round < Rounds; round++)
        {
            await WriteAsync(rig, rig.Nodes, round);
        }

        traffic = await CountAsync(rig, "total_net_input_bytes") - traffic;
        Console.WriteLine(
            $"After {Rounds} more rows for each task: {traffic / (Rounds * Tasks)} bytes a row sent to Redis");
        Console.WriteLine($"Redis: {await CountAsync(rig, "used_memory") / Tasks} bytes a task");
        return shares.All(share => 2 * share <= alone);
    }

    private static async Task<long[]> GrowAsync(Rig rig, List<Server> nodes)
    {
        Task<long[]> WeighAsync() => Task.WhenAll(nodes.Select(node => rig.GetAsync<long>(node, "/heap")));

        long[] before = await WeighAsync();
        await WriteAsync(rig, nodes, -1);
        return [.. (await WeighAsync()).Zip(before, (now, then) => now - then)];
    }

    private static async Task WriteAsync(Rig rig, List<Server> nodes, int seed)
    {
        var random = new Random(seed);
        IEnumerable<byte[]> bodies =
            Enumerable.Range(0, Tasks).Select(task => Rows.Draw(random, task)).Chunk(RowsInBatch).Select(Rows.Body);
        foreach (byte[][] some in bodies.Chunk(4 * nodes.Count))
        {
            await Task.WhenAll(
                some.Select((body, turn) => rig.PostAsync<LiveReceipt>(nodes[turn % nodes.Count], "/rows", body)));
        }
    }

    private static async Task<long> CountAsync(Rig rig, string counter)
    {
        string info = await rig.AskRedisAsync("INFO", "# Keyspace\n");
        return long.Parse(Regex.Match(info, $"\n{counter}:([0-9]+)").Groups[1].Value, CultureInfo.InvariantCulture);
    }
}
