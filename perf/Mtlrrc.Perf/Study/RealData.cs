using nietras.SeparatedValues;

namespace Mtlrrc.Perf;

/// <summary>One of the paper's real data sets, read from a CSV file whose columns are task, y and then the features.</summary>
internal sealed record RealData(string Name, Family Family, TaskSet Tasks)
{
    public static RealData School(string folder) => Read(folder, "school", Family.Gaussian);

    public static RealData Landmine(string folder) => Read(folder, "landmine", Family.Binomial);

    /// <summary>
    /// Splits each task 60/20/20 at random, with the repetition's number as the seed. A binomial task first keeps as many
    /// rows of each class as its rarer class has, and is split class by class.
    /// </summary>
    public DataSplit Split(int repetition)
    {
        TaskSetBuilder[] parts = [new(Tasks.FeatureNames), new(Tasks.FeatureNames), new(Tasks.FeatureNames)];
        for (int task = 0; task < Tasks.Count; task++)
        {
            var random = new SeededRandom(repetition, task);
            double[] y = [.. Tasks.GetResponses(task)];
            int[][] strata = [.. Enumerable.Range(0, y.Length).GroupBy(row => Family == Family.Binomial ? y[row] : 0).Select(rows => rows.ToArray())];
            Array.ForEach(strata, rows => random.Shuffle<int>(rows));
            int kept = strata.Min(rows => rows.Length), fifth = (int)Math.Round(kept / 5.0);
            int[] cuts = [0, kept - (2 * fifth), kept - fifth, kept];
            for (int part = 0; part < parts.Length; part++)
            {
                int[] chosen = [.. strata.SelectMany(rows => rows[cuts[part]..cuts[part + 1]])];
                List<double> x = [];
                Array.ForEach(chosen, row => x.AddRange(Tasks.Rows(task).Features(row)));
                parts[part].Add(Tasks.TaskIds[task], [.. x], [.. chosen.Select(row => y[row])]);
            }
        }

        return new(parts[0].Build(), parts[1].Build(), parts[2].Build());
    }

    private static RealData Read(string folder, string name, Family family)
    {
        using SepReader reader = Sep.Reader().FromFile(Path.Combine(folder, name + ".csv"));
        string[] features = [.. reader.Header.ColNames.Except(["task", "y"])];
        OrderedDictionary<string, (List<double> X, List<double> Y)> tasks = [];
        foreach (SepReader.Row row in reader)
        {
            string id = row["task"].ToString();
            tasks.TryAdd(id, ([], []));
            tasks[id].X.AddRange(row[features].Parse<double>());
            tasks[id].Y.Add(row["y"].Parse<double>());
        }

        var builder = new TaskSetBuilder(features);
        foreach ((string id, (List<double> x, List<double> y)) in tasks)
        {
            builder.Add(id, [.. x], [.. y]);
        }

        return new(name, family, builder.Build());
    }
}
