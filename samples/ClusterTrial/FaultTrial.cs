using System.Diagnostics;

namespace Mtlrrc.Samples;

/// <summary>
/// Sends every batch twice, through any nodes, until it is acknowledged, while a fault comes and goes. Then it compares
/// each task's count with the rows that were sent.
/// </summary>
internal sealed class FaultTrial(Rig rig)
{
    public static readonly string[] Faults = ["kill", "freeze", "redis", "all"];

    private const int Tasks = 120, Writers = 4, RowsInBatch = 200, BatchesAroundFault = 20;

    private static readonly int[] AllTasks = [.. Enumerable.Range(0, Tasks)];

    private readonly long[] _sent = new long[Tasks];
    private int _batches;
    private volatile bool _isLoading;

    public async Task<bool> RunAsync(string[] faults)
    {
        // Refreshes run beside the faults.
        await rig.StartClusterAsync("--period", "5");
        bool passed = true;
        foreach ((int round, string fault) in faults.Index())
        {
            _isLoading = true;
            Task load =
                Task.WhenAll(Enumerable.Range(0, Writers).Select(writer => WriteAsync((round * Writers) + writer)));
            await AwaitBatchesAsync(load);
            TimeSpan outage = await StrikeAsync(fault, rig.Nodes[round % 3], rig.Nodes[(round + 1) % 3]);
            await rig.SettleAsync();
            await AwaitBatchesAsync(load);
            _isLoading = false;
            await load;

            long[] counts = await ForEachTaskAsync(CountRowsAsync);
            long lost = _sent.Zip(counts, (sent, count) => Math.Max(sent - count, 0)).Sum();
            long doubled = _sent.Zip(counts, (sent, count) => Math.Max(count - sent, 0)).Sum();
            Console.WriteLine(
                $"{fault}: all tasks answered and learned again after {outage.TotalSeconds:F1} s. " +
                $"Of {_sent.Sum():N0} rows so far, {lost} were lost and {doubled} counted twice.");
            passed &= lost + doubled == 0;
        }

        return passed;
    }

    // A PUT goes through the shard's log, so an activation that has just been replaced cannot answer it.
    private async Task<long> CountRowsAsync(int task)
    {
        Uri address = rig.Nodes[task % 3][$"/tasks/{Rows.Id(task)}"];
        return (await rig.SendAsync<LiveTaskState>(HttpMethod.Put, address, null)).Rows;
    }

    private async Task<TimeSpan> StrikeAsync(string fault, Server victim, Server witness)
    {
        Action? mend = null;
        long start = Stopwatch.GetTimestamp();
        switch (fault)
        {
            case "kill":
                victim.Kill();
                mend = victim.Start;
                break;
            case "freeze":
                victim.Signal("STOP");
                mend = () => victim.Signal("CONT");
                break;
            case "redis":
                rig.Redis.Kill();
                await WatchOutageAsync(witness);
                start = Stopwatch.GetTimestamp();
                rig.Redis.Start();
                break;
            default:
                rig.Nodes.ForEach(node => node.Kill());
                rig.Nodes.ForEach(node => node.Start());
                break;
        }

        await ForEachTaskAsync(task => PredictAsync(witness, task));
        var random = new Random(_batches);
        await SendAsync([.. AllTasks.Select(task => (task, Rows.Draw(random, task)))], () => witness);
        TimeSpan outage = Stopwatch.GetElapsedTime(start);
        mend?.Invoke();
        return outage;
    }

    // One try for each: a shard that happened to be moving cannot load until Redis is back.
    private async Task WatchOutageAsync(Server witness)
    {
        Task[] predictions = [.. AllTasks.Select(task => PredictAsync(witness, task))];
        Task write = rig.SendAsync<LiveTaskState>(HttpMethod.Put, witness["/tasks/in-the-outage"], null);
        await Task.WhenAll([write, .. predictions]).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (write.IsCompletedSuccessfully)
        {
            throw new InvalidOperationException("A write was acknowledged while Redis was down.");
        }

        int answered = predictions.Count(prediction => prediction.IsCompletedSuccessfully);
        string? refusal = write.Exception?.InnerException?.Message;
        Console.WriteLine($"  With Redis down, {answered} of {Tasks} tasks answered. A write got: {refusal}");
    }

    private Task<PredictionInterval> PredictAsync(Server node, int task) =>
        rig.PostAsync<PredictionInterval>(node, "/predict", Rows.Question(task));

    private async Task WriteAsync(int seed)
    {
        var random = new Random(seed);
        while (_isLoading)
        {
            IEnumerable<int> tasks = AllTasks.Concat(random.GetItems(AllTasks, RowsInBatch - Tasks));
            await SendAsync(
                [.. tasks.Select(task => (task, Rows.Draw(random, task)))], () => rig.Nodes[Random.Shared.Next(3)]);
            await Task.Delay(10, rig.Token);
        }
    }

    // The two copies race each other.
    private async Task SendAsync((int Task, LiveRow Row)[] rows, Func<Server> pick)
    {
        string key = Guid.NewGuid().ToString();
        byte[] body = Rows.Body(rows.Select(row => row.Row));
        Task<LiveReceipt> PostAsync() => rig.PostAsync<LiveReceipt>(pick(), "/rows", body, key);

        await Task.WhenAll(AnswerAsync(PostAsync), AnswerAsync(PostAsync));
        Array.ForEach(rows, row => Interlocked.Increment(ref _sent[row.Task]));
        Interlocked.Increment(ref _batches);
    }

    private async Task AwaitBatchesAsync(Task load)
    {
        int wanted = _batches + BatchesAroundFault;
        await rig.UntilAsync(() => Task.FromResult(Volatile.Read(ref _batches) >= wanted || load.IsCompleted));
    }

    private Task<T[]> ForEachTaskAsync<T>(Func<int, Task<T>> ask) =>
        Task.WhenAll(AllTasks.Select(task => AnswerAsync(() => ask(task))));

    private async Task<T> AnswerAsync<T>(Func<Task<T>> ask)
    {
        T answer = default!;
        await rig.UntilAsync(async () =>
        {
            answer = await ask();
            return true;
        });
        return answer;
    }
}
