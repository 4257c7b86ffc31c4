namespace Mtlrrc;

public sealed partial class MultiTaskModel
{
    /// <summary>Scores the model's predictions of some rows, usually ones it was not fitted on.</summary>
    /// <param name="tasks">The rows. Tasks are matched by id, and may be any of the model's; features are matched by position.
    /// A model with a time forecasts each row at its own, if it has one.</param>
    /// <exception cref="ArgumentException">The features differ in number or order, or a response does not suit the family.</exception>
    /// <exception cref="KeyNotFoundException">The model does not have one of the tasks.</exception>
    public Evaluation Evaluate(TaskSet tasks)
    {
        CheckRows(tasks);
        int[] indices = [.. tasks.TaskIds.Select(IndexOf)];
        return Evaluation.Of(tasks, Likelihood, (task, rows, row) => LinkOf(indices[task], rows, row));
    }

    /// <summary>Throws unless rows, which are matched by position, have the model's features and suit its family.</summary>
    internal void CheckRows(TaskSet tasks)
    {
        ArgumentNullException.ThrowIfNull(tasks);
        if (tasks.FeatureCount != FeatureCount)
        {
            throw Errors.Argument($"The rows have {tasks.FeatureCount} features, but the model has {FeatureCount}.", nameof(tasks));
        }

        // Names that the model does not know say nothing, but one of its own in another place is a slip.
        Dictionary<string, int>? places = null;
        for (int feature = 0; feature < FeatureCount; feature++)
        {
            string name = tasks.FeatureNames[feature];
            if (name != FeatureNames[feature] && (places ??= PlacesOfNames()).TryGetValue(name, out int place))
            {
                throw Errors.Argument(
                    $"The rows have the features in another order: '{name}' is their feature {feature}, but the model's {place}.",
                    nameof(tasks));
            }
        }

        if (tasks.HasMissing && _design is not { KeepsMissing: true })
        {
            throw Errors.Argument($"The rows have missing features, but the model was not fitted to keep those.", nameof(tasks));
        }

        tasks.CheckResponses(Likelihood, nameof(tasks));
        Codes.CheckSameAs(tasks.Codes, nameof(tasks));
        for (int task = 0; task < tasks.Count; task++)
        {
            Codes.Check(tasks.TaskIds[task], tasks.Rows(task).X, FeatureCount);
        }
    }

    private Dictionary<string, int> PlacesOfNames() =>
        FeatureNames.Index().DistinctBy(name => name.Item).ToDictionary(name => name.Item, name => name.Index);

    /// <summary>The link of a row's mean response.</summary>
    private double LinkOf(int task, TaskRows rows, int row)
    {
        double offset = rows.Offset(row);
        if (_timeline is not null)
        {
            double mean = ForecasterOf(task).Mean(rows.Features(row), offset, rows.Times.IsEmpty ? null : rows.Times[row]);
            return Math.Clamp(Likelihood.LinkOf(mean), -Limits.LargestValue, Limits.LargestValue);
        }

        double eta = offset + LinearPrediction.Eta(_design, GetIntercept(task), GetCoefficients(task), rows.Features(row), offset: 0);
        return _design?.Limit.Hold(eta, offset) ?? eta;
    }
}
