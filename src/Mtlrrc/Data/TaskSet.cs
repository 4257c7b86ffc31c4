using System.Collections.ObjectModel;
using System.Runtime.CompilerServices;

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
            HasMissing |= entry.HasMissing;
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

    /// <summary>Whether the rows have times. Either every task's do, or none.</summary>
    public bool HasTimes => _entries is [{ TimeSlab: not null }, ..];

    /// <summary>Entries that a model of these rows keeps in its own metadata, such as their schema.</summary>
    public IReadOnlyDictionary<string, string> Metadata { get; internal init; } =
        ReadOnlyDictionary<string, string>.Empty;

    /// <summary>Whether any feature of any row is NaN.</summary>
    internal bool HasMissing { get; }

    /// <summary>Whether the builder took missing features, so that rows to predict may have them too.</summary>
    internal bool AllowsMissing { get; init; }

    /// <summary>Null when the rows came without a schema.</summary>
    internal FeatureMarks? Marks { get; init; }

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

    /// <summary>A task's times; empty if none were given.</summary>
    public ReadOnlySpan<double> GetTimes(int task) => Rows(Errors.Index(task, Count)).Times;

    /// <summary>The number of a task's rows.</summary>
    internal int LengthOf(int task) => _entries[task].Rows;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal double Cell(int task, int row, int feature)
    {
        ref readonly Entry entry = ref _entries[task];
        return entry.Slab[entry.Start + (row * FeatureCount) + feature];
    }

    // Inlined, its many spans stay in registers. Returned through memory, they stall every caller's first read.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal TaskRows Rows(int task)
    {
        ref readonly Entry entry = ref _entries[task];
        int rows = entry.Rows;
        int y = entry.Start + (rows * FeatureCount);
        int weights = y + rows;
        int offsets = weights + (entry.HasWeights ? rows : 0);
        return new(
            FeatureCount,
            entry.Slab.AsSpan(entry.Start..y),
            entry.Slab.AsSpan(y, rows),
            entry.Slab.AsSpan(weights..offsets),
            entry.Slab.AsSpan(offsets, entry.HasOffsets ? rows : 0))
        {
            Times = entry.TimeSlab is null ? default : entry.TimeSlab.AsSpan(entry.TimeStart, rows),
        };
    }

    /// <summary>Some of the tasks, which share their rows with these.</summary>
    internal TaskSet Subset(int[] tasks)
    {
        string[] ids = Array.ConvertAll(tasks, task => _ids[task]);
        Entry[] entries = Array.ConvertAll(tasks, task => _entries[task]);
        return new(_featureNames, ids, entries, Codes)
        {
            Metadata = Metadata,
            AllowsMissing = AllowsMissing,
            Marks = Marks,
        };
    }

    internal bool HasTrials(int task) => _entries[task].HasTrials;

    internal void CheckResponses(Likelihood likelihood, string parameter)
    {
        bool hasRules = double.IsFinite(likelihood.Range.Least);
        for (int task = 0; task < Count; task++)
        {
            if (HasTrials(task) && !likelihood.HasClasses)
            {
                throw Errors.Argument($"Task '{_ids[task]}' counts successes out of trials, which needs the binomial family.", parameter);
            }

            if (hasRules && !HasTrials(task))
            {
                Rows(task).CheckResponses(likelihood, _ids[task], parameter);
            }
        }
    }

    /// <summary>Where a task's x, y, weights and offsets lie, in that order.</summary>
    internal readonly record struct Entry(double[] Slab, int Start, int Rows, bool HasWeights, bool HasOffsets)
    {
        public bool HasTrials { get; init; }

        public bool HasMissing { get; init; }

        /// <summary>Times come after the task is added, so they may lie in another slab.</summary>
        public double[]? TimeSlab { get; init; }

        public int TimeStart { get; init; }
    }
}
