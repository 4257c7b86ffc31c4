namespace Mtlrrc.Samples;

/// <summary>
/// Two threads stream rows into tasks that come and go, while a third predicts and a fourth refreshes and saves.
/// </summary>
internal sealed class StreamSoak : IDisposable
{
    private const int Rows = 10_000_000, Writers = 2, Features = 5, GuestsPerWriter = 50, RowsPerDeparture = 1000;

    private readonly string _path;
    private readonly LiveModel _live;
    private readonly TaskSet _draws;
    private readonly long[] _rowsSent;
    private readonly List<(long Heap, long Resident)> _memory = [];
    private long _lost;

    public StreamSoak(string path)
    {
        // The validation rows are fresh draws of the trained tasks.
        var data = Simulation.Generate(new() { FeatureCount = Features, ValidationRows = 2000 });
        _path = path;
        _live = MultiTaskTrainer.Fit(data.Training).CreateLiveModel(data.Training, new() { HalfLife = 500 });
        _draws = data.Validation;
        _rowsSent = [.. Enumerable.Range(0, _draws.Count).Select(_live.GetRowCount)];
    }

    /// <summary>
    /// Prints the figures, and returns whether no row was lost, every answer was sound and memory stayed flat.
    /// </summary>
    public async Task<bool> RunAsync(CancellationToken token)
    {
        Task writing =
            Task.WhenAll(Enumerable.Range(0, Writers).Select(writer => OnItsOwnThread(() => Write(writer, token))));
        Task<(long Count, long Unsound)> predicting = OnItsOwnThread(() => Predict(writing));
        while (await Task.WhenAny(writing, Task.Delay(100, token)) != writing)
        {
            _live.Refresh(token);
            _live.Save(_path);
            _memory.Add((GC.GetTotalMemory(forceFullCollection: true), Environment.WorkingSet));
        }

        await writing;
        (long predictions, long unsound) = await predicting;
        _live.Save(_path);
        using var restarted = LiveModel.Load(_path);
        _lost += _rowsSent.Select((sent, task) => Math.Abs(sent - restarted.GetRowCount(task))).Sum();
        Console.WriteLine($"Rows: {Rows:N0}, with {Rows / RowsPerDeparture:N0} tasks coming and going; {_lost} lost");
        Console.WriteLine(
            $"Beside them: {_memory.Count} refreshes and saves, and {predictions:N0} intervals; {unsound} unsound");
        bool isHeapFlat = IsFlat("heap", [.. _memory.Select(sample => sample.Heap)]);
        bool isResidentFlat = IsFlat("resident memory", [.. _memory.Select(sample => sample.Resident)]);
        return _lost + unsound == 0 && isHeapFlat && isResidentFlat;
    }

    public void Dispose() => _live.Dispose();

    private static Task<T> OnItsOwnThread<T>(Func<T> work) =>
        Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    // The first quarter is the runtime warming up.
    internal static bool IsFlat(string name, long[] bytes)
    {
        long[] peaks = [.. bytes.Index().GroupBy(sample => 4 * sample.Index / bytes.Length)
            .Select(quarter => quarter.Max(sample => sample.Item))];
        Console.WriteLine(
            $"Peak {name} in each quarter: {string.Join(", ", peaks.Select(peak => $"{peak / 1e6:F1}"))} MB");
        return peaks.Length == 4 && peaks[3] <= 1.1 * peaks[1];
    }

    /// <summary>
    /// Feeds the trained tasks, which both writers share, and guests of its own, each drawn like one of those.
    /// </summary>
    private long Write(int writer, CancellationToken token)
    {
        var random = new Random(writer);
        int[] guests =
            [.. Enumerable.Range(0, GuestsPerWriter).Select(seat => _live.GetOrAddTask($"guest-{writer}-{seat}"))];
        long[] guestRows = new long[GuestsPerWriter];
        for (int sent = 1; sent <= Rows / Writers; sent++)
        {
            int like = random.Next(_draws.Count);
            int row = random.Next(_draws.GetResponses(like).Length);
            bool isGuest = like < GuestsPerWriter && random.Next(2) == 0;
            ReadOnlySpan<double> features = _draws.GetFeatures(like).Slice(row * Features, Features);
            _live.Observe(isGuest ? guests[like] : like, features, _draws.GetResponses(like)[row]);
            Interlocked.Increment(ref isGuest ? ref guestRows[like] : ref _rowsSent[like]);
            if (sent % RowsPerDeparture == 0)
            {
                token.ThrowIfCancellationRequested();
                int seat = random.Next(GuestsPerWriter);
                Interlocked.Add(ref _lost, Math.Abs(guestRows[seat] - _live.GetRowCount(guests[seat])));
                _live.RemoveTask(guests[seat]);
                guests[seat] = _live.GetOrAddTask($"guest-{writer}-{seat}-{sent}");
                guestRows[seat] = 0;
            }
        }

        long lost = guests.Select((guest, seat) => Math.Abs(guestRows[seat] - _live.GetRowCount(guest))).Sum();
        return Interlocked.Add(ref _lost, lost);
    }

    private (long Count, long Unsound) Predict(Task writing)
    {
        long count = 0;
        long unsound = 0;
        while (!writing.IsCompleted)
        {
            for (int task = 0; task < _draws.Count; task++, count++)
            {
                PredictionInterval said = _live.PredictInterval(task, _draws.GetFeatures(task)[..Features], 0.9);
                bool isInside = said.Lower < said.Mean && said.Mean < said.Upper;
                unsound += isInside && double.IsFinite(said.Upper - said.Lower) ? 0 : 1;
            }

            // In bursts, which leaves the cores to the writers.
            Thread.Sleep(1);
        }

        return (count, unsound);
    }
}
