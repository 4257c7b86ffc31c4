namespace Mtlrrc.Perf;

/// <summary>The rows to fit, to tune on and to score. All three have the same tasks in the same order.</summary>
internal sealed record DataSplit(TaskSet Training, TaskSet Validation, TaskSet Test)
{
    /// <summary>Gives each feature mean 0 and variance 1 within each task's training rows, and moves the other rows alike.</summary>
    public DataSplit ScaledByTask() => new(Scale(Training), Scale(Validation), Scale(Test));

    private TaskSet Scale(TaskSet part)
    {
        int p = part.FeatureCount;
        var builder = new TaskSetBuilder(part.FeatureNames);
        for (int task = 0; task < part.Count; task++)
        {
            double[] x = [.. part.GetFeatures(task)], training = [.. Training.GetFeatures(task)];
            for (int j = 0; j < p; j++)
            {
                double[] column = [.. training.Where((_, at) => at % p == j)];
                double mean = column.Average(), spread = Math.Sqrt(column.Sum(value => (value - mean) * (value - mean)) / (column.Length - 1));
                for (int at = j; at < x.Length; at += p)
                {
                    x[at] = spread > 0 ? (x[at] - mean) / spread : 0;
                }
            }

            builder.Add(part.TaskIds[task], x, part.GetResponses(task));
        }

        return builder.Build();
    }
}
