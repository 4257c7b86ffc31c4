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

    public static Holdout[] Plan(TaskSet tasks, FitOptions options, bool crossValidates, WorkerPool? sorter = null)
    {
        if (options.Validation is { } validation)
        {
            return options.Folds is null
                ? [new(validation, Match(tasks, validation, options), null, 0)]
                : throw Errors.Argument($"Give either Validation or Folds, not both.", nameof(options));
        }

        FoldPlan? plan = options.Folds is { } folds ? FoldPlan.From(tasks, folds, nameof(options))
            : crossValidates ? FoldPlan.Draw(tasks, options.Likelihood, options.FoldCount, options.Seed, sorter)
            : null;
        int[] same = [.. Enumerable.Range(0, tasks.Count)];
        return plan is null ? [] : [.. plan.Labels.Select(fold => new Holdout(tasks, same, plan.Rows, fold))];
    }

    /// <summary>One fold, of the rows from this time on. A task that has no earlier row keeps its first.</summary>
    public static Holdout[] Later(TaskSet tasks, double time)
    {
        int[][] folds = new int[tasks.Count][];
        for (int task = 0; task < tasks.Count; task++)
        {
            TaskRows rows = tasks.Rows(task);
            folds[task] = new int[rows.Count];
            int first = -1;
            for (int row = 0; row < rows.Count; row++)
            {
                bool counts = rows.Weight(row) > 0;
                folds[task][row] = counts && rows.Times[row] >= time ? 1 : 0;
                first = counts && (first < 0 || rows.Times[row] < rows.Times[first]) ? row : first;
            }

            folds[task][first] = 0;
        }

        return Array.Exists(folds, rows => rows.Contains(1)) ? [new(tasks, [.. Enumerable.Range(0, tasks.Count)], folds, 1)] : [];
    }

    /// <summary>Copies the rows out as the engine sees them.</summary>
    public HeldOutRows Gather(FeatureMap map, Likelihood likelihood) => Gather(new Design(likelihood, map), map.Stride, null);

    /// <summary>Copies the rows out in a design's columns, less any of the tasks' own that are set aside.</summary>
    public HeldOutRows Gather(Design design, int stride, int[]?[]? setAside)
    {
        int[] starts = new int[_sourceTasks.Length + 1];
        List<HeldOutRows.Target> held = [];
        for (int task = 0; task < _sourceTasks.Length; task++)
        {
            TaskRows rows = _sourceTasks[task] < 0 ? default : _source.Rows(_sourceTasks[task]);
            for (int row = 0; row < rows.Count; row++)
            {
                if (rows.Weight(row) > 0 && (Folds is null || (Folds[task][row] == Fold && setAside?[task].AsSpan().Contains(row) != true)))
                {
                    double offset = rows.Offset(row) + design.Map.Baseline + (design.ResponseScale * design.Offset(rows.Features(row)));
                    held.Add(new(row, rows.Y[row], rows.Weight(row), offset, design.Limit.At(rows.Offset(row))));
                }
            }

            starts[task + 1] = held.Count;
        }

        Matrix features = Dense.Zeros(held.Count, stride);
        for (int task = 0; task < _sourceTasks.Length; task++)
        {
            TaskRows rows = _sourceTasks[task] < 0 ? default : _source.Rows(_sourceTasks[task]);
            for (int at = starts[task]; at < starts[task + 1]; at++)
            {
                design.Map.Apply(rows.Features(held[at].Row), design.ResponseScale, features[at]);
            }
        }

        return new(design.Likelihood, starts, features, [.. held]);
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

        tasks.Codes.CheckSameAs(validation.Codes, nameof(options));
        for (int task = 0; task < validation.Count; task++)
        {
            tasks.Codes.Check(validation.TaskIds[task], validation.Rows(task).X, tasks.FeatureCount);
        }

        validation.CheckResponses(options.Likelihood, nameof(options));
        if (validation.TaskIds.Except(tasks.TaskIds).FirstOrDefault() is { } unknown)
        {
            throw Errors.Argument($"The validation rows have a task '{unknown}' with no training rows.", nameof(options));
        }

        var indices = validation.TaskIds.Index().ToDictionary(task => task.Item, task => task.Index);
        return [.. tasks.TaskIds.Select(id => indices.GetValueOrDefault(id, -1))];
    }
}
