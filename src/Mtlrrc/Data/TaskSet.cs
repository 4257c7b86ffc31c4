namespace Mtlrrc;

/// <summary>The rows of every task. Immutable and safe to share; made by a <see cref="TaskSetBuilder"/>.</summary>
public sealed class TaskSet
{
    private readonly Entry[] _entries;
    private readonly string[] _ids;
    private readonly string[] _featureNames;

    internal TaskSet(string[] featureNames, string[] ids, Entry[] entries)
    {
        (_featureNames, _ids, _entries) = (featureNames, ids, entries);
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
        (double[] slab, int start, int rows, bool hasWeights, bool hasOffsets) = _entries[task];
        int y = start + (rows * FeatureCount), weights = y + rows, offsets = weights + (hasWeights ? rows : 0);
        return new(
            FeatureCount, slab.AsSpan(start..y), slab.AsSpan(y, rows), slab.AsSpan(weights..offsets), slab.AsSpan(offsets, hasOffsets ? rows : 0));
    }

    internal void CheckResponses(Family family, string parameter)
    {
        for (int task = 0; task < Count; task++)
        {
            family.CheckResponses(_ids[task], Rows(task).Y, parameter);
        }
    }

    /// <summary>Where a task's x, y, weights and offsets lie, in that order.</summary>
    internal readonly record struct Entry(double[] Slab, int Start, int Rows, bool HasWeights, bool HasOffsets);
}
