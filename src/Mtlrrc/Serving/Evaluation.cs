namespace Mtlrrc;

/// <summary>How well a model predicted a set of rows, task by task and overall. Made by <see cref="MultiTaskModel.Evaluate"/>.</summary>
public sealed class Evaluation
{
    private Evaluation(TaskEvaluation[] tasks)
    {
        double total = tasks.Sum(task => task.Weight);
        Tasks = Array.AsReadOnly(tasks);
        Deviance = tasks.Sum(task => task.Weight / total * task.Deviance);
        Rmse = Math.Sqrt(tasks.Sum(task => task.Weight / total * task.Rmse * task.Rmse));
        (Nmse, Auc) = (tasks.Average(task => task.Nmse), tasks.Average(task => task.Auc));
    }

    /// <summary>The linear predictor of one row of a task.</summary>
    internal delegate double Predictor(int task, TaskRows rows, int row);

    /// <summary>Each task's figures, in the order of the rows' <see cref="TaskSet"/>.</summary>
    public IReadOnlyList<TaskEvaluation> Tasks { get; }

    /// <summary>The mean deviance over all rows.</summary>
    public double Deviance { get; }

    /// <summary>The root mean squared error over all rows. The paper's RMSE is <see cref="Recovery.CoefficientRmse"/>.</summary>
    public double Rmse { get; }

    /// <summary>The paper's NMSE: the mean over the tasks that have one; null if none has.</summary>
    public double? Nmse { get; }

    /// <summary>The paper's AUC: the mean over the tasks that have one; null if none has.</summary>
    public double? Auc { get; }

    /// <summary>Scores a linear predictor that is given a row's task and features, and leaves out its offset.</summary>
    internal static Evaluation Of(TaskSet tasks, Likelihood likelihood, Func<int, ReadOnlySpan<double>, double> predictor) =>
        Of(tasks, likelihood, (task, rows, row) => rows.Offset(row) + predictor(task, rows.Features(row)));

    internal static Evaluation Of(TaskSet tasks, Likelihood likelihood, Predictor predictor)
    {
        var results = new TaskEvaluation[tasks.Count];
        double[] eta = [];
        for (int task = 0; task < tasks.Count; task++)
        {
            TaskRows rows = tasks.Rows(task);
            eta = eta.Length < rows.Count ? new double[rows.Count] : eta;
            for (int row = 0; row < rows.Count; row++)
            {
                eta[row] = predictor(task, rows, row);
            }

            results[task] = TaskEvaluation.Of(tasks.TaskIds[task], likelihood, rows, eta.AsSpan(0, rows.Count));
        }

        return new(results);
    }
}
