namespace Mtlrrc.Samples;

/// <summary>
/// Starts the cluster and one process from a checkpoint, and gives both the same stream: for each time, all of its rows
/// are predicted and then learned. The file is a plain CSV in order of time, with the columns of the checkpoint's
/// schema.
/// </summary>
internal static class StreamTrial
{
    private const int Refreshes = 4;

    public static async Task<bool> RunAsync(Rig rig, string checkpoint, string path)
    {
        using var alone = LiveModel.Load(checkpoint);
        LiveRow[][] steps = [.. Read(alone, path).GroupBy(row => row.Time).Select(rows => rows.ToArray())];
        await rig.StartClusterAsync("--checkpoint", checkpoint, "--period", "3600");
        double ours = 0, theirs = 0;
        foreach ((int step, LiveRow[] rows) in steps.Index())
        {
            Server node = rig.Nodes[step % 3];
            foreach (string id in rows.Select(row => row.Task).Distinct().Where(id => !alone.TryGetIndex(id, out _)))
            {
                await rig.SendAsync<LiveTaskState>(HttpMethod.Put, node[$"/tasks/{Uri.EscapeDataString(id)}"], null);
            }

            foreach (LiveRow[] some in rows.Chunk(32))
            {
                PredictionInterval[] answers = await Task.WhenAll(some.Select(row => rig.PostAsync<PredictionInterval>(
                    node, "/predict", Rig.Json(new LiveQuestion(row.Task, row.Features, 0.9, row.Offset, row.Time)))));
                ours += some.Zip(answers, (row, answer) => Deviance(alone.Family, row.Response, answer.Mean)).Sum();
                theirs += some.Sum(row =>
                    Deviance(alone.Family, row.Response, alone.Predict(row.Task, row.Features, row.Offset, row.Time)));
            }

            await rig.PostAsync<LiveReceipt>(node, "/rows", Rig.Json(rows));
            Array.ForEach(
                rows, row => alone.Observe(row.Task, row.Features, row.Response, row.Weight, row.Offset, row.Time));
            if ((step + 1) % ((steps.Length / (Refreshes + 1)) + 1) == 0)
            {
                await rig.SendAsync<object>(HttpMethod.Post, node["/refresh"], null);
                alone.Refresh(rig.Token);
            }
        }

        Console.WriteLine($"Over {steps.Length} times, the cluster's deviance is {ours / theirs:F4} of one process's.");
        return Math.Abs((ours / theirs) - 1) <= 0.02;
    }

    private static IEnumerable<LiveRow> Read(LiveModel model, string path)
    {
        string[] names = File.ReadLines(path).First().Split(',');
        foreach (string line in File.ReadLines(path).Skip(1))
        {
            NamedValue[] values = [.. names.Zip(line.Split(','), (name, text) => new NamedValue(name, text))];
            double[] features = new double[model.FeatureCount];
            EncodedRow row = model.Encoder.Encode(values, features);
            double response = model.Encoder.EncodeObservation(values, new double[model.FeatureCount]).Response;
            yield return new(model.Encoder.GetTaskId(values), features, response, row.Weight, row.Offset, row.Time);
        }
    }

    private static double Deviance(Family family, double y, double mean) => family switch
    {
        Family.Gaussian => (y - mean) * (y - mean),
        Family.Binomial => -2 * ((y * Math.Log(mean)) + ((1 - y) * Math.Log(1 - mean))),
        Family.Poisson => 2 * ((y > 0 ? y * Math.Log(y / mean) : 0) - y + mean),
        _ => throw new NotSupportedException($"The trial does not score the family {family}."),
    };
}
