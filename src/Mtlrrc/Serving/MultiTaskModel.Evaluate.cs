namespace Mtlrrc;

public sealed partial class MultiTaskModel
{
    /// <summary>Scores the model's predictions of some rows, usually ones it was not fitted on.</summary>
    /// <param name="tasks">The rows. Tasks are matched by id, and may be any of the model's; features are matched by position.</param>
    /// <exception cref="ArgumentException">The number of features differs, or a response does not suit the family.</exception>
    /// <exception cref="KeyNotFoundException">The model does not have one of the tasks.</exception>
    public Evaluation Evaluate(TaskSet tasks)
    {
        CheckRows(tasks);
        int[] indices = [.. tasks.TaskIds.Select(IndexOf)];
        return Evaluation.Of(tasks, Likelihood, (task, features) =>
            LinearPrediction.Eta(_design, GetIntercept(indices[task]), GetCoefficients(indices[task]), features, offset: 0));
    }

    /// <summary>Throws unless the rows' coded features hold the model's codes.</summary>
    internal void CheckCodes(TaskSet tasks, string parameter)
    {
        Codes.CheckSameAs(tasks.Codes, parameter);
        for (int task = 0; task < tasks.Count; task++)
        {
            Codes.Check(tasks.TaskIds[task], tasks.Rows(task).X, FeatureCount);
        }
    }

    private void CheckRows(TaskSet tasks)
    {
        ArgumentNullException.ThrowIfNull(tasks);
        if (tasks.FeatureCount != FeatureCount)
        {
            throw Errors.Argument($"The rows have {tasks.FeatureCount} features, but the model has {FeatureCount}.", nameof(tasks));
        }

        tasks.CheckResponses(Likelihood, nameof(tasks));
        CheckCodes(tasks, nameof(tasks));
    }
}
