namespace Mtlrrc.Samples;

/// <summary>Rows and questions that suit the samples' model.</summary>
internal static class Rows
{
    public static string Id(int task) => $"task-{task}";

    public static LiveRow Draw(Random random, int task)
    {
        double[] features = [Next(random), Next(random), Next(random)];
        return new(Id(task), features, Math.Round(features[0] + Next(random), 4));
    }

    /// <summary>A body as a client would write it, without the members that have their usual values.</summary>
    public static byte[] Body(IEnumerable<LiveRow> rows) =>
        Rig.Json(rows.Select(row => new { row.Task, row.Features, row.Response }));

    public static byte[] Question(int task) => Rig.Json(new LiveQuestion(Id(task), [1, 0, 2]));

    private static double Next(Random random) => Math.Round((2 * random.NextDouble()) - 1, 4);
}
