using System.Security.Cryptography;
using System.Text;
using Mtlrrc.Kernels;

namespace Mtlrrc.Perf;

/// <summary>lme4's fits, with a random intercept and perhaps independent random slopes.</summary>
/// <param name="cache">A folder that keeps fits between runs, under a hash of their input; null for none.</param>
internal sealed class MixedModel(DirectoryInfo? cache)
{
    /// <summary>The time of one model's fit, without starting R or reading the rows.</summary>
    /// <param name="tasks">The rows.</param>
    /// <param name="family">Their family.</param>
    /// <param name="model">The random effects: intercept, independent or correlated.</param>
    public static double Milliseconds(TaskSet tasks, Family family, string model)
    {
        using var r = new Rscript();
        File.WriteAllText(r.PathOf("rows.csv"), Csv(tasks));
        return 1000 * double.Parse(r.Run("timed.R", [family.ToString().ToLowerInvariant(), model, "rows.csv"])[^1]);
    }

    /// <summary>Fits each split's training rows and scores its test rows.</summary>
    public Evaluation[] Evaluate(IReadOnlyList<DataSplit> splits, Family family, bool slopes)
    {
        using var r = new Rscript();
        cache?.Create();
        string[] settings = [family.ToString().ToLowerInvariant(), slopes ? "slopes" : "intercept"];
        List<(string Rows, string Fit, int Tasks)> files = [];
        foreach (DataSplit split in splits)
        {
            byte[] csv = Encoding.UTF8.GetBytes(Csv(split.Training));
            string name = string.Join('-', [.. settings, Convert.ToHexString(SHA256.HashData(csv))]);
            files.Add((r.PathOf(name + ".csv"), cache is null ? r.PathOf(name) : Path.Combine(cache.FullName, name), split.Training.Count));
            File.WriteAllBytes(files[^1].Rows, csv);
        }

        (string Rows, string Fit, int Tasks)[] missing = [.. files.Where(file => !File.Exists(file.Fit))];
        string[] lines = missing.Length == 0 ? [] : r.Run("mixed.R", [.. settings, .. missing.Select(file => file.Rows)]);
        foreach ((_, string fit, int tasks) in missing)
        {
            File.WriteAllLines(fit, lines[..tasks]);
            lines = lines[tasks..];
        }

        return [.. splits.Zip(files, (split, file) => Score(split, family, [.. File.ReadLines(file.Fit).Select(line => line.Split(' ').Select(double.Parse).ToArray())]))];
    }

    private static Evaluation Score(DataSplit split, Family family, double[][] fit)
    {
        var index = split.Training.TaskIds.Index().ToDictionary(task => task.Item, task => task.Index);
        double[][] tested = [.. split.Test.TaskIds.Select(id => fit[index[id]])];
        return Evaluation.Of(split.Test, Likelihood.Of(family), (task, features) => tested[task][0] + Vectors.Dot(tested[task].AsSpan(1), features));
    }

    private static string Csv(TaskSet tasks)
    {
        StringBuilder text = new StringBuilder("task,y,").AppendJoin(',', Enumerable.Range(1, tasks.FeatureCount).Select(j => $"x{j}")).AppendLine();
        for (int task = 0; task < tasks.Count; task++)
        {
            TaskRows rows = tasks.Rows(task);
            for (int row = 0; row < rows.Count; row++)
            {
                text.AppendJoin<double>(',', [task, rows.Y[row], .. rows.Features(row)]).AppendLine();
            }
        }

        return text.ToString();
    }
}
