namespace Mtlrrc;

/// <summary>The rows of every task. Immutable and safe to share; made by a <see cref="TaskSetBuilder"/>.</summary>
public sealed class TaskSet
{
    private readonly Entry[] _entries;
    private readonly string[] _ids;
    private readonly string[] _featureNames;

    internal TaskSet(string[] featureNames, string[] ids, Entry[] entries, CodedFeatures codes)
    {
        _featureNames = featureNames;
        _ids = ids;
        _entries = entries;
        Codes = codes;
        foreach (Entry entry in entries)
        {
            RowCount += entry.Rows;
        }
    }

    /// <summary>The number of tasks, T.</summary>
    public int Count => _ids.Length;

    /// <summary>The number of features, p.</summary>
    public int FeatureCount => _featureNames.Length;

    /// <summary>The number of rows in all tasks together.</summary>
    public long RowCount { get; }

    /// <summary>The tasks' ids, in the order they were added.</summary>
    public IReadOnlyList<string> TaskIds => field ??= Array.AsReadOnly(_ids);

    /// <summary>The features' names: x1, x2, ... unless the builder was given others.</summary>
    public IReadOnlyList<string> FeatureNames => field ??= Array.AsReadOnly(_featureNames);

    internal CodedFeatures Codes { get; }

    /// <summary>The names of the levels that a feature's codes stand for; empty if the feature is a number.</summary>
    public IReadOnlyList<string> GetLevels(int feature) => Codes.LevelsOf(Errors.Index(feature, FeatureCount));

    /// <summary>A task's features, row after row.</summary>
    public ReadOnlySpan<double> GetFeatures(int task) => Rows(Errors.Index(task, Count)).X;

    /// <summary>A task's responses.</summary>
    public ReadOnlySpan<double> GetResponses(int task) => Rows(Errors.Index(task, Count)).Y;

    /// <summary>A task's row weights; empty if none were given.</summary>
    public ReadOnlySpan<double> GetWeights(int task) => Rows(Errors.Index(task, Count)).Weights;

    /// <summary>A task's offsets; empty if none were given.</summary>
    public ReadOnlySpan<double> GetOffsets(int task) => Rows(Errors.Index(task, Count)).Offsets;

    internal TaskRows Rows(int task)
    {
        (double[] slab, int start, int rows, bool hasWeights, bool hasOffsets, _) = _entries[task];
        int y = start + (rows * FeatureCount), weights = y + rows, offsets = weights + (hasWeights ? rows : 0);
        return new(
            FeatureCount, slab.AsSpan(start..y), slab.AsSpan(y, rows), slab.AsSpan(weights..offsets), slab.AsSpan(offsets, hasOffsets ? rows : 0));
    }

    /// <summary>Some of the tasks, which share their rows with these.</summary>
    internal TaskSet Subset(int[] tasks) =>
        new(_featureNames, Array.ConvertAll(tasks, task => _ids[task]), Array.ConvertAll(tasks, task => _entries[task]), Codes);

    internal bool HasTrials(int task) => _entries[task].HasTrials;

    internal void CheckResponses(Likelihood likelihood, string parameter)
    {
        for (int task = 0; task < Count; task++)
        {
            if (!HasTrials(task))
            {
                Rows(task).CheckResponses(likelihood, _ids[task], parameter);
            }
            else if (!likelihood.HasClasses)
            {
                throw Errors.Argument($"Task '{_ids[task]}' counts successes out of trials, which needs the binomial family.", parameter);
            }
        }
    }

    /// <summary>Where a task's x, y, weights and offsets lie, in that order.</summary>
    internal readonly record struct Entry(double[] Slab, int Start, int Rows, bool HasWeights, bool HasOffsets, bool HasTrials = false);
}
