#nullable enable
using System.Globalization;
using Mtlrrc;

/// <summary>One thing that a saved file said. Only a measure of uncertainty may be refined by a later release.</summary>
sealed record Answer(string Name, double Value, bool IsExact = true)
{
    public static Answer Parse(string line)
    {
        string[] words = line.Split(' ');
        return new(words[0], double.Parse(words[2], CultureInfo.InvariantCulture), words[1] == "=");
    }

    public string Line => FormattableString.Invariant($"{Name} {(IsExact ? '=' : '~')} {Value:R}");

    public bool Allows(double value) => Math.Abs(value - Value) <= (IsExact ? 1e-9 * (1 + Math.Abs(Value)) : 0.25 * Value);
}

static class Answers
{
    private static readonly double[][] Probes = [[0.5, -0.25, 3], [-0.75, 0.5, 17]];

    private static IEnumerable<string> Sample(IReadOnlyList<string> ids) => ids.Take(8).Concat(ids.TakeLast(3));

    public static IEnumerable<Answer> Of(MultiTaskModel model)
    {
        List<Answer> answers =
        [
            new("family", (int)model.Family),
            new("clusters", model.ClusterCount),
            new("levels", model.GetLevels(2).Count),
            new("intervals", model.HasIntervals ? 1 : 0),
            new("lambda1", model.Regularization.Lambda1),
            new("metadata", model.Metadata["owner"] == "sales" ? 1 : 0),
            new("pooled", model.Pooled.Predict(Probes[0])),
        ];
        answers.AddRange(model.GetLevels(2).Select((_, level) => new Answer($"level{level}", model.GetLevelEffect(2, level))));
        foreach (string id in Sample(model.TaskIds))
        {
            int task = model.IndexOf(id);
            answers.Add(new($"{id}.number", task));
            answers.Add(new($"{id}.cluster", model.GetCluster(task)));
            answers.Add(new($"{id}.outlier", model.IsOutlier(task) ? 1 : 0));
            answers.Add(new($"{id}.intercept", model.GetIntercept(task)));
            answers.Add(new($"{id}.slope", model.GetCoefficients(task)[0]));
            answers.Add(new($"{id}.centroid", model.GetCentroid(task)[1]));
            answers.Add(new($"{id}.first", model.Predict(task, Probes[0])));
            answers.Add(new($"{id}.second", model.Predict(task, Probes[1], offset: 0.1)));
            if (model.HasIntervals)
            {
                answers.Add(new($"{id}.slopeError", model.GetStandardErrors(task)[0], IsExact: false));
                answers.Add(new($"{id}.meanError", model.PredictInterval(task, Probes[0], 0.9).StandardError, IsExact: false));
            }
        }

        return answers;
    }

    public static IEnumerable<Answer> Of(LiveModel live)
    {
        List<Answer> answers =
        [
            new("family", (int)live.Family),
            new("clusters", live.ClusterCount),
            new("tasks", live.TaskCount),
            new("halfLife", live.Options.HalfLife ?? 0),
        ];
        foreach (string id in Sample(live.GetTaskIds()))
        {
            live.TryGetIndex(id, out int task);
            answers.Add(new($"{id}.number", task));
            answers.Add(new($"{id}.rows", live.GetRowCount(task)));
            answers.Add(new($"{id}.cluster", live.GetCluster(task)));
            answers.Add(new($"{id}.outlier", live.IsOutlier(task) ? 1 : 0));
            answers.Add(new($"{id}.first", live.Predict(task, Probes[0])));
            answers.Add(new($"{id}.second", live.Predict(task, Probes[1], offset: 0.1)));
            answers.Add(new($"{id}.meanError", live.PredictInterval(task, Probes[0], 0.9).StandardError, IsExact: false));
        }

        return answers;
    }
}
