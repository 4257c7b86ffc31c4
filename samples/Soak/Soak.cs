using System.Diagnostics;
using System.Net.Http.Json;

namespace Mtlrrc.Samples;

/// <summary>
/// One client predicts without pause while another sends new rows. The second is the only writer, so the model file it fetches
/// after each refit is that version's, and says to the bit what every answer of that version must be.
/// </summary>
internal sealed class Soak(ServiceProcess service, HttpClient client, TaskSet draws, int rowsPerDraw)
{
    private const int RowsPerQuestion = 5;

    // A refit moves every task a little, so an answer across tasks shows any mixing.
    private readonly Question _question = new([.. Enumerable.Range(0, RowsPerQuestion)
        .Select(row => row * draws.Count / RowsPerQuestion)
        .Select(task => new Row(draws.TaskIds[task], [.. draws.GetFeatures(task)[..draws.FeatureCount]]))]);

    private readonly Dictionary<long, double[]> _expected = [];
    private readonly List<Answer> _answers = [];
    private readonly List<double> _predictionTimes = [], _refitTimes = [], _memory = [];
    private int _failures, _unconverged;

    /// <summary>Prints the figures, and returns whether nothing failed, no answer was mixed and memory stayed flat.</summary>
    public async Task<bool> RunAsync(int refits, CancellationToken token)
    {
        await ExpectAsync(0, token);
        Task refitting = Task.Run(() => RefitAsync(refits, token), token);
        while (!refitting.IsCompleted)
        {
            if (await SendAsync<Answer>(() => client.PostAsJsonAsync("/predict", _question, token), _predictionTimes) is { } answer)
            {
                _answers.Add(answer);
            }
        }

        await refitting;
        int mixed = _answers.Count(answer => !_expected.TryGetValue(answer.Version, out double[]? expected) || !expected.SequenceEqual(answer.Predictions));
        double[] peaks = [.. _memory.Chunk((refits + 3) / 4).Select(quarter => quarter.Max())];
        Console.WriteLine($"Predictions: {Summary(_predictionTimes)}, from {_answers.DistinctBy(answer => answer.Version).Count():N0} versions of the model");
        Console.WriteLine($"Refits: {Summary(_refitTimes)}, {_unconverged} not converged");
        Console.WriteLine($"Failed requests: {_failures}");
        Console.WriteLine($"Answers that differ from their version's model: {mixed}");
        Console.WriteLine($"Peak resident memory in each quarter: {string.Join(", ", peaks.Select(peak => $"{peak:F0}"))} MB");

        // The first quarter is the runtime warming up.
        return _failures + mixed + _unconverged == 0 && peaks[^1] <= 1.1 * peaks[1];
    }

    private static string Summary(List<double> times)
    {
        times.Sort();
        return $"{times.Count:N0} requests, p50 {times[times.Count / 2]:F2} ms, p99 {times[(int)(0.99 * times.Count)]:F2} ms";
    }

    private async Task RefitAsync(int refits, CancellationToken token)
    {
        var random = new Random(1);
        for (int round = 0; round < refits; round++)
        {
            int task = random.Next(draws.Count), count = random.Next(rowsPerDraw / 2, rowsPerDraw + 1), first = random.Next(draws.GetResponses(task).Length - count);
            var rows = new NewRows([.. draws.GetFeatures(task).Slice(first * draws.FeatureCount, count * draws.FeatureCount)], [.. draws.GetResponses(task).Slice(first, count)]);
            if (await SendAsync<Refit>(() => client.PutAsJsonAsync($"/tasks/{draws.TaskIds[task]}", rows, token), _refitTimes) is { } refit)
            {
                _unconverged += refit.Status == nameof(SolveStatus.Converged) ? 0 : 1;
                await ExpectAsync(refit.Version, token);
            }

            _memory.Add(service.ResidentMegabytes);
        }
    }

    private async Task ExpectAsync(long version, CancellationToken token)
    {
        MultiTaskModel model = MultiTaskModel.Load(new MemoryStream(await client.GetByteArrayAsync("/model", token)));
        _expected.Add(version, Array.ConvertAll(_question.Rows, row => model.Predict(model.IndexOf(row.Task), row.Features)));
    }

    private async Task<T?> SendAsync<T>(Func<Task<HttpResponseMessage>> send, List<double> times) where T : class
    {
        long started = Stopwatch.GetTimestamp();
        try
        {
            using HttpResponseMessage response = await send();
            return await response.EnsureSuccessStatusCode().Content.ReadFromJsonAsync<T>();
        }
        catch (HttpRequestException)
        {
            Interlocked.Increment(ref _failures);
            return null;
        }
        finally
        {
            times.Add(Stopwatch.GetElapsedTime(started).TotalMilliseconds);
        }
    }
}
