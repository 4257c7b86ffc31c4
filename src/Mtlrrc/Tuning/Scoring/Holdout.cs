using Mtlrrc.Kernels;

namespace Mtlrrc;

/// <summary>Rows that a fit does not see: one fold of the tasks' own, or validation rows.</summary>
internal sealed class Holdout
{
    private readonly TaskSet _source;
    private readonly int[] _sourceTasks;

    private Holdout(TaskSet source, int[] sourceTasks, int[][]? folds, int fold) => (_source, _sourceTasks, Folds, Fold) = (source, sourceTasks, folds, fold);

    /// <summary>Each row's fold; null for validation rows, which leave the fit all of the tasks' own.</summary>
    public int[][]? Folds { get; }

    public int Fold { get; }

    public static Holdout[] Plan(TaskSet tasks, FitOptions options, bool crossValidates)
    {
        if (options.Validation is { } validation)
        {
            return options.Folds is null
                ? [new(validation, Match(tasks, validation, options), null, 0)]
                : throw Errors.Argument($"Give either Validation or Folds, not both.", nameof(options));
        }

        FoldPlan? plan = options.Folds is { } folds ? FoldPlan.From(tasks, folds, nameof(options))
            : crossValidates ? FoldPlan.Draw(tasks, options.Family, options.FoldCount, options.Seed)
            : null;
        int[] same = [.. Enumerable.Range(0, tasks.Count)];
        return plan is null ? [] : [.. plan.Labels.Select(fold => new Holdout(tasks, same, plan.Rows, fold))];
    }

    /// <summary>Copies the rows out as the solver sees them, into memory that lasts as long as <paramref name="rentals"/> if those are given.</summary>
    public HeldOutRows Gather(FeatureMap map, Family family, Rentals? rentals = null)
    {
        int[] starts = new int[_sourceTasks.Length + 1];
        List<(int Row, HeldOutRows.Target Target)> held = [];
        for (int task = 0; task < _sourceTasks.Length; task++)
        {
            TaskRows rows = _sourceTasks[task] < 0 ? default : _source.Rows(_sourceTasks[task]);
            for (int row = 0; row < rows.Count; row++)
            {
                if (rows.Weight(row) > 0 && (Folds is null || Folds[task][row] == Fold))
                {
                    held.Add((row, new(rows.Y[row], rows.Weight(row), rows.Offset(row) + map.Baseline)));
                }
            }

            starts[task + 1] = held.Count;
        }

        Matrix features = new Arena(0, rentals).Uninitialized(held.Count, map.Stride);
        for (int task = 0; task < _sourceTasks.Length; task++)
        {
            for (int at = starts[task]; at < starts[task + 1]; at++)
            {
                map.Apply(_source.Rows(_sourceTasks[task]).Features(held[at].Row), 1, features[at]);
            }
        }

        return new(family, starts, features, [.. held.Select(row => row.Target)]);
    }

    private static int[] Match(TaskSet tasks, TaskSet validation, FitOptions options)
    {
        if (validation.FeatureCount != tasks.FeatureCount)
        {
            throw Errors.Argument($"The validation rows have {validation.FeatureCount} features, but the tasks have {tasks.FeatureCount}.", nameof(options));
        }

        if (!validation.FeatureNames.SequenceEqual(tasks.FeatureNames) && validation.FeatureNames.ToHashSet().SetEquals(tasks.FeatureNames))
        {
            throw Errors.Argument($"The validation rows have the tasks' features in another order.", nameof(options));
        }

        validation.CheckResponses(options.Family, nameof(options));
        if (validation.TaskIds.Except(tasks.TaskIds).FirstOrDefault() is { } unknown)
        {
            throw Errors.Argument($"The validation rows have a task '{unknown}' with no training rows.", nameof(options));
        }

        var indices = validation.TaskIds.Index().ToDictionary(task => task.Item, task => task.Index);
        return [.. tasks.TaskIds.Select(id => indices.GetValueOrDefault(id, -1))];
    }
}
